/* The view of replacement: the lists that reclaim works through, the swap disk, and the rates. */
import {drawFrameList, grid} from './layout.js';
import {NONE, pteFrame, pteNumber} from './state.js';
import {LRU_LISTS, grouped, plural} from './words.js';

const RATE_BUCKETS = 80;
const IN_POOL = 4;  // Beside the bits of a slot's state.

/** @type {[string, (step: PackedStep) => boolean, string][]} */
const RATES = [
    ['Faults', step => step[0] === 'handled', 'file'],
    ['Major faults', step => step[0] === 'handled' && step[9][2] > 0, 'kernel'],
    ['Pages swapped out', step => step[0] === 'swap_out', 'shared'],
    ['Pages swapped in', step => step[0] === 'swap_in', 'anon'],
];

/**
 * For each of RATES, its value per second in each stretch of time.
 * @type {number[][]}
 */
let rateSeries = [];

/** @param {PackedStep[]} steps @param {number} span The nanoseconds in a bucket. */
function countRates(steps, span) {
    return RATES.map(([, test]) => {
        const series = Array(RATE_BUCKETS).fill(0);
        for (const step of steps.filter(test))
            series[Math.floor(step[1] / span)] += 1e9 / span;
        return series;
    });
}

/** @param {Pen} pen @param {Scene} scene @param {number} x */
function drawRates(pen, {state, step}, x) {
    const duration = state.step(state.last).time + 1;
    const [w, pitch] = [pen.width - x - 4, (pen.height - 30) / RATES.length];
    const now = Math.floor(step.time / duration * RATE_BUCKETS);
    if (rateSeries.length === 0)
        rateSeries = countRates(state.recording.steps, duration / RATE_BUCKETS);
    pen.heading('Rates', `a second, over all ${(duration / 1e9).toPrecision(2)} s`, x, 13);
    RATES.forEach(([name, , fill], row) => {
        const [top, bottom] = [54 + row * pitch, 24 + (row + 1) * pitch];
        const peak = Math.max(...rateSeries[row]);
        rateSeries[row].forEach((rate, bucket) => {
            const h = rate / (peak || 1) * (bottom - top);
            pen.box({x: x + bucket * w / RATE_BUCKETS, y: bottom - h, w: w / RATE_BUCKETS - 0.6, h},
                    {fill, radius: 0, alpha: bucket <= now ? 1 : 0.35});
        });
        const cursor = x + step.time / duration * w;
        pen.path([[x, bottom], [x + w, bottom]], {stroke: 'edge'});
        pen.path([[cursor, top], [cursor, bottom]], {stroke: 'accent', width: 2});
        pen.text(name, x, top - 12, {bold: true, size: 12});
        pen.text(`${grouped(Math.round(rateSeries[row][now]))}, peak ${grouped(Math.round(peak))}`,
                 x + w, top - 12, {align: 'right', size: 12, color: 'muted'});
    });
}

/**
 * The slot that the step or the focus is about, or NONE.
 * @param {Scene} scene
 */
function slotInFocus({state, step, focus, isChosen}) {
    if (!isChosen && step.kind.includes('swap'))
        return step.details[0];
    const leaf = focus.address === NONE ? null : state.walk(focus.space, focus.address).pop();
    return leaf && leaf.pte && pteFrame(leaf.pte) === NONE ? pteNumber(leaf.pte) : NONE;
}

/** @param {Pen} pen @param {Scene} scene @param {Box} box */
function drawSlots(pen, scene, box) {
    const slots = scene.state.table('slots');
    const {fits, cell} = grid(box, Infinity, 10, 10);
    let highest = 0;
    slots.forEach((_, slot) => highest = Math.max(highest, slot));
    const each = 2 ** Math.ceil(Math.log2(Math.max(1, (highest + 1) / fits)));
    const states = new Uint8Array(fits);
    slots.forEach((value, slot) => states[Math.floor(slot / each)] |= value);
    const pool = scene.state.table('zswap');
    let bytes = 0;
    pool.forEach((size, slot) => {
        states[Math.floor(slot / each)] |= IN_POOL;
        bytes += size;
    });
    const compressed = pool.size === 0 ? '' :
        `; yellow: zswap, ${grouped(Math.ceil(bytes / 1024))} KiB`;

    pen.heading('Swap', `${grouped(slots.size)} of ${plural(scene.state.machine.slots, 'slot')}, ` +
                `${each} a cell${compressed}; a dot: in memory too`,
                box.x - 2, box.y - 16, box.w);
    states.forEach((value, place) => {
        const {x, y, w, h} = cell(place);
        const fill = value & IN_POOL ? 'slab' : 'shared';
        pen.box({x, y, w, h}, {fill: value ? fill : 'free', radius: 0});
        if (value & 2)
            pen.box({x: x + 3, y: y + 3, w: w - 6, h: h - 6}, {fill: 'on-tile'});
    });
    if (slotInFocus(scene) !== NONE)
        pen.ring(cell(Math.floor(slotInFocus(scene) / each)));
}

/** @type {View} */
export const swapView = {
    name: 'swap',
    title: 'Swap',
    kinds: ['relist', 'swap_out', 'swap_in', 'zswap', 'unmap', 'handled'],
    follows: 'frame',
    draw(pen, scene) {
        const w = pen.width * 0.64;
        const pitch = (pen.height - 30 - 104) / 4;
        /** @type {number[][][]} */
        const lists = LRU_LISTS.map(() => []);
        for (const [frame, [list, stamp]] of scene.state.table('lru'))
            lists[list].push([stamp, frame]);
        const locked = lists[4].length + lists[5].length;

        pen.heading('Replacement lists', 'newest first; reclaim looks at the far end' +
                    `${locked ? `, and never at ${grouped(locked)} locked` : ''}`, 2, 13, w);
        [3, 2, 1, 0].forEach((list, row) => {
            const frames = lists[list].sort((a, b) => b[0] - a[0]).map(pair => pair[1]);
            const card = {x: 2, y: 30 + row * pitch, w, h: pitch - 7};
            const [age, pool] = LRU_LISTS[list].split(' ');
            pen.box(card, {fill: 'well', stroke: 'line', radius: 8});
            pen.text(pool, 12, card.y + card.h / 2 - 16, {size: 12, color: 'muted'});
            pen.text(age, 12, card.y + card.h / 2, {bold: true});
            pen.text(grouped(frames.length), 12, card.y + card.h / 2 + 16, {size: 12});
            drawFrameList(pen, scene, frames, {x: 92, y: card.y + 6, w: w - 92, h: card.h - 7}, 1);
        });
        drawSlots(pen, scene, {x: 4, y: pen.height - 74, w, h: 70});
        drawRates(pen, scene, w + 26);
    },
};
