/* The view of the per-CPU lists: each hart's free frames, and its trade with the buddy lists. */
import {drawFrameList} from './layout.js';
import {grouped, plural} from './words.js';

/** @type {View} */
export const percpuView = {
    name: 'percpu',
    title: 'Per-CPU',
    kinds: ['alloc', 'free', 'refill', 'drain'],
    follows: 'frame',
    draw(pen, scene) {
        const {state, step} = scene;
        const [[, batch, high]] = state.table('zones').values();
        const listed = state.blocksOf('p').sort((a, b) => b.more[0] - a.more[0]);
        const free = state.blocksOf('F').reduce((sum, block) => sum + 2 ** block.order, 0);
        const pitch = (pen.height - 34) / state.machine.harts;
        const buddy = {x: pen.width - 112, y: 34, w: 110, h: pen.height - 44};

        pen.heading('Per-CPU lists', 'hottest first; refilled when empty, drained when over ' +
                    `${high}, ${plural(batch, 'frame')} at a time`, 2, 13);
        pen.tile('F', buddy, '');
        pen.label('Buddy lists', {...buddy, y: buddy.y - 22}, {bold: true, size: 15});
        pen.label(`${grouped(free)} frames`, buddy, {color: 'muted', size: 12});
        pen.label('one lock for all', {...buddy, y: buddy.y + 18}, {color: 'muted', size: 12});
        for (let hart = 0; hart < state.machine.harts; hart++) {
            const frames = listed.filter(block => block.more[1] === hart).map(block => block.start);
            const card = {x: 2, y: 34 + hart * pitch, w: buddy.x - 84, h: pitch - 10};
            const middle = card.y + card.h / 2;
            const isActing = step.hart === hart;

            pen.box(card, {fill: 'well', stroke: isActing ? 'ink' : 'line', radius: 8});
            pen.text(`Hart ${hart}`, 14, middle - 9, {bold: true, size: 15});
            pen.text(plural(frames.length, 'frame'), 14, middle + 10, {color: 'muted', size: 12});
            drawFrameList(pen, scene, frames,
                          {x: 100, y: card.y + 9, w: card.w - 104, h: card.h - 14}, high);
            for (const [kind, side] of /** @type {const} */ ([['refill', -1], ['drain', 1]])) {
                const isNow = isActing && step.kind === kind;
                const y = middle + side * Math.min(12, pitch / 9);
                const ends = [[card.w + 8, y], [buddy.x - 6, y]];
                const [from, to] = side > 0 ? ends : ends.reverse();
                const color = isNow ? 'accent' : 'muted';
                pen.arrow(from, to, color, isNow ? 4 : 1.2);
                pen.text(pitch > 70 ? kind : '', buddy.x - 41, y + side * 13,
                         {align: 'center', size: 12, bold: isNow, color});
            }
        }
    },
};
