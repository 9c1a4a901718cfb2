/* The view of the TLBs: who has which ASID, and each hart's recent switches and fences. */
import {windowOf} from './layout.js';
import {NONE} from './state.js';
import {grouped, hartsIn, plural, spaceName} from './words.js';

const SWITCH_KINDS = ['switch', 'asid', 'rollover'];
const TLB_KINDS = [...SWITCH_KINDS, 'fence', 'shootdown'];
const SCOPES = [['●', 'a page'], ['◆', 'an ASID'], ['■', 'everything']];
const BAR_COLORS = ['file', 'anon', 'slab', 'table', 'percpu', 'shared'];
const LANE_COLUMNS = 14;
const LANES_TOP = 150;
const LANES_LEFT = 150;

/** @param {Pen} pen @param {Scene} scene */
function drawAsids(pen, scene) {
    const {state, focus} = scene;
    const generation = state.table('generation').get(0);
    const spaces = state.spaces().reverse();
    const {shown, hidden} = windowOf(spaces, spaces.indexOf(focus.space), 7);
    const pitch = pen.width / Math.max(shown.length, 6);
    pen.heading(`ASIDs, generation ${generation}`,
                `${plural(2 ** state.machine.asidBits - 1, 'number')} to lend` +
                `${hidden ? `; ${shown.length} of ${spaces.length} spaces` : ''}`, 2, 13);
    shown.reverse().forEach((space, place) => {
        const [, lent, asid] = state.table('spaces').get(space);
        const card = {x: 4 + place * pitch, y: 32, w: pitch - 10, h: 68};
        const isCurrent = lent === generation;
        pen.box(card, {fill: isCurrent ? 'well' : undefined, stroke: 'edge', dashed: !isCurrent,
                       radius: 8});
        pen.label(spaceName(state, space), {...card, h: 28}, {size: 12, room: card.w - 8});
        pen.label(lent ? `ASID ${asid}` : 'none yet', {...card, y: card.y + 2},
                  {size: 17, bold: isCurrent, color: isCurrent ? 'ink' : 'muted'});
        pen.label(lent && !isCurrent ? `of generation ${lent}` : '',
                  {...card, y: card.y + 44, h: 22}, {size: 11, color: 'muted'});
        pen.target(card, spaceName(state, space), () => scene.choose({space}));
        if (space === focus.space)
            pen.ring(card);
    });
}

/**
 * The latest steps that concern the TLB, the oldest first.
 * @param {State} state
 */
function recentSteps(state) {
    const positions = [];
    for (let from = state.position; positions.length < LANE_COLUMNS;) {
        const position = state.find(from, -1, step => TLB_KINDS.includes(step[0]));
        if (position === NONE)
            break;
        positions.unshift(position);
        from = position - 1;
    }
    return positions;
}

/**
 * Draws what a hart ran during those steps, as a bar for each space.
 * @param {Pen} pen @param {Scene} scene @param {number} hart @param {number[]} positions
 * @param {Box} lane
 */
function drawLane(pen, scene, hart, positions, lane) {
    const {state} = scene;
    const unit = lane.w / (LANE_COLUMNS + 2);
    const switches = positions.map((position, index) => ({...state.step(position), index}))
        .filter(step => step.hart === hart && SWITCH_KINDS.includes(step.kind));
    const earliest = switches.length ? switches[0].details.slice(2)
        : state.table('harts').get(hart) || [NONE];
    const turns = [{space: earliest[0], details: [earliest[1]], kind: '', index: -1}, ...switches];
    pen.path([[lane.x, lane.y + lane.h / 2], [lane.x + lane.w - 4, lane.y + lane.h / 2]],
             {stroke: 'edge', dashed: true});
    turns.forEach(({space, kind, details: [asid], index}, place) => {
        const end = place + 1 < turns.length ? turns[place + 1].index : positions.length + 1;
        const bar = {...lane, x: lane.x + (index + 1) * unit, w: (end - index) * unit - 3};
        if (space === NONE)
            return;
        const {pid} = state.recording.owners[space];
        pen.box(bar, {fill: BAR_COLORS[space % BAR_COLORS.length], radius: 5});
        if (space === scene.focus.space)
            pen.box(bar, {stroke: 'ink', width: 1.5, radius: 5});
        pen.text(kind === 'rollover' ? '↻ rollover' : '', bar.x, bar.y - 9,
                 {size: 11, bold: true, color: 'accent'});
        pen.text(`ASID ${asid}`, bar.x + 4, bar.y + bar.h / 2 - 7,
                 {size: 10.5, bold: true, color: 'on-tile', room: bar.w - 3});
        pen.text(`pid ${pid}`, bar.x + 4, bar.y + bar.h / 2 + 7,
                 {size: 10.5, color: 'on-tile', room: bar.w - 4});
        pen.target(bar, spaceName(state, space), () => scene.choose({space}));
    });
}

/** @type {View} */
export const tlbView = {
    name: 'tlb',
    title: 'TLB',
    kinds: TLB_KINDS,
    follows: 'space',
    draw(pen, scene) {
        const {state} = scene;
        const positions = recentSteps(state);
        const pitch = (pen.height - LANES_TOP) / state.machine.harts;
        const [w, h] = [pen.width - LANES_LEFT, Math.min(44, pitch - 5)];
        /** @param {number} hart */
        const middle = hart => LANES_TOP + (hart + 0.5) * pitch;

        drawAsids(pen, scene);
        pen.heading('Harts', 'the latest at the right. Fences of  ' +
                    `${SCOPES.map(scope => scope.join(' ')).join('  ')};  ↕ a shootdown`,
                    2, LANES_TOP - 20);
        for (let hart = 0; hart < state.machine.harts; hart++) {
            const counts = [...SCOPES, ['↕']].map(([mark], scope) =>
                `${mark} ${grouped(state.table('fences').get(4 * hart + scope) || 0)}`);
            pen.text(`Hart ${hart}`, 2, middle(hart) - 8, {bold: true, size: 14});
            pen.text(counts.join('  '), 2, middle(hart) + 9,
                     {size: 11, color: 'muted', room: LANES_LEFT - 6});
            drawLane(pen, scene, hart, positions, {x: LANES_LEFT, y: middle(hart) - h / 2, w, h});
        }
        positions.forEach((position, column) => {
            const {kind, hart, details: [scope, mask]} = state.step(position);
            const x = LANES_LEFT + (column + 1.5) * w / (LANE_COLUMNS + 2);
            const color = position === state.position ? 'accent' : 'ink';
            for (const target of SWITCH_KINDS.includes(kind) ? [] : hartsIn(mask)) {
                const badge = {x: x - 12, y: middle(target) - 12, w: 24, h: 24};
                const side = Math.sign(target - hart);
                const [from, to] = [middle(hart) + 12 * side, middle(target) - 13 * side];
                if (side)
                    pen.arrow([x, from], [x, to], color, 2);
                pen.box(badge, {fill: 'surface', stroke: color, width: 1.5, radius: 6});
                pen.label(SCOPES[scope][0], badge, {color, size: 14});
            }
        });
    },
};
