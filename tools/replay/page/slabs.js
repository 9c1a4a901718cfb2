/* The view of the slab allocator: its caches, and the objects in the slabs of one. */
import {grid, windowOf} from './layout.js';
import {NONE} from './state.js';
import {grouped, hex, plural} from './words.js';

const LIVE = -1;
const CACHES_WIDTH = 210;

/** @param {Pen} pen @param {Scene} scene @param {Block[]} slabs @param {number} chosen */
function drawCaches(pen, scene, slabs, chosen) {
    const {state} = scene;
    const caches = [...state.table('caches')]
        .sort((a, b) => a[1][0].localeCompare(b[1][0], 'en', {numeric: true}));
    const {shown, hidden} = windowOf(caches, caches.findIndex(([id]) => id === chosen),
                                     Math.floor((pen.height - 34) / 17));
    const pitch = Math.min(24, (pen.height - 34) / shown.length);
    pen.heading('Caches', hidden ? `${shown.length} of ${caches.length}` : 'objects in use', 2, 13);
    shown.forEach(([cache, [name]], place) => {
        const box = {x: 2, y: 32 + place * pitch, w: CACHES_WIDTH - 22, h: pitch};
        const live = slabs.filter(slab => slab.more[0] === cache)
            .flatMap(slab => [...state.table(`objects:${slab.start}`).values()])
            .filter(value => value === LIVE).length;
        const bold = cache === chosen;
        if (bold)
            pen.box(box, {fill: 'well', stroke: 'ink', radius: 5});
        pen.text(name, 10, box.y + pitch / 2, {mono: true, size: 12, bold, room: 130});
        pen.text(grouped(live), box.w - 6, box.y + pitch / 2,
                 {size: 12, align: 'right', color: 'muted'});
        pen.target(box, `the ${name} cache`, () => scene.choose({cache}));
    });
}

/**
 * An object is in use, in a hart's magazine, or else free.
 * @param {Pen} pen @param {number | undefined} holder @param {Box} box
 */
function drawObject(pen, holder, box) {
    if (holder === undefined)
        pen.tile('F', box, '');
    else
        pen.tile(holder === LIVE ? 's' : 'p', box, holder === LIVE ? '●' : String(holder));
}

/**
 * @param {Pen} pen @param {Scene} scene @param {number} frame @param {number} count
 * @param {Box} card
 */
function drawSlab(pen, scene, frame, count, card) {
    const {state, step} = scene;
    const objects = state.table(`objects:${frame}`);
    const list = objects.size === 0 ? 'empty' : objects.size === count ? 'full' : 'partial';
    const {cell} = grid({x: card.x + 10, y: card.y + 30, w: card.w - 17, h: card.h - 36},
                        count, 4, 40);
    const isFocus = state.blockAt(scene.focus.frame).start === frame;
    pen.box(card, {fill: 'well', stroke: isFocus ? 'ink' : 'line', radius: 8});
    pen.text(hex(frame), card.x + 10, card.y + 16, {mono: true, bold: true});
    pen.text(`${list}, ${objects.size} of ${count} taken`, card.x + card.w - 10, card.y + 16,
             {align: 'right', color: 'muted', size: 12});
    for (let number = 0; number < count; number++)
        drawObject(pen, objects.get(number), cell(number));
    if (step.frame === frame && ['object', 'release'].includes(step.kind))
        pen.ring(cell(step.details[1]));
    pen.target(card, `the slab at ${hex(frame)}`, () => scene.choose({frame}));
}

/** @type {View} */
export const slabsView = {
    name: 'slabs',
    title: 'Slabs',
    kinds: ['slab', 'object', 'release'],
    follows: 'frame',
    draw(pen, scene) {
        const {state, focus} = scene;
        const all = state.blocksOf('s').sort((a, b) => a.start - b.start);
        const cache = focus.cache === NONE ? all[0].more[0] : focus.cache;
        const [name, size, , count] = state.table('caches').get(cache);
        const slabs = all.filter(slab => slab.more[0] === cache);
        const {shown, hidden} = windowOf(slabs, slabs.findIndex(s => s.start === focus.frame), 9);
        const [w, h] = [(pen.width - CACHES_WIDTH + 8) / 3, (pen.height - 54) / 3];

        drawCaches(pen, scene, all, cache);
        pen.heading(name, `objects of ${size} bytes, ${count} to a slab; ` +
                    `${hidden ? `${shown.length} of ` : ''}${plural(slabs.length, 'slab')}`,
                    CACHES_WIDTH, 13);
        shown.forEach(({start}, place) => drawSlab(pen, scene, start, count, {
            x: CACHES_WIDTH + place % 3 * w, y: 32 + Math.floor(place / 3) * h,
            w: w - 10, h: h - 10,
        }));
        /** @type {[number | undefined, string][]} */
        const legend = [[LIVE, 'in use'], [undefined, 'free'],
                        [0, 'free, in that hart’s magazine']];
        legend.forEach(([holder, text], place) => {
            const x = CACHES_WIDTH + place * 90;
            drawObject(pen, holder, {x, y: pen.height - 20, w: 18, h: 18});
            pen.text(text, x + 25, pen.height - 11, {color: 'muted', size: 12});
        });
    },
};
