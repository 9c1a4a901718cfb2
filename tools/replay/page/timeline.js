/* The picture behind the scrubber: memory in use at each step, the captions, and any loss. */
import {USES, sizeText} from './words.js';

const STACKED_USES = ['k', 's', 't', 'f', 'm', 'a'];

/** @param {Pen} pen @param {State} state @param {Caption[]} captions */
export function drawTimeline(pen, state, captions) {
    const {samples} = state.recording;
    /** @param {number} step */
    const xOf = step => step / state.last * pen.width;
    /** @param {Record<string, number>} totals @param {number} layers */
    const sum = (totals, layers) =>
        STACKED_USES.slice(0, layers).reduce((frames, use) => frames + (totals[use] || 0), 0);
    const peak = Math.max(...samples.map(([, totals]) => sum(totals, STACKED_USES.length)));

    pen.begin();
    const bottom = pen.height;
    for (let layers = STACKED_USES.length; layers > 0; layers--) {
        const top = samples.map(([step, totals]) =>
            [xOf(step), bottom - sum(totals, layers) / peak * (bottom - 16)]);
        pen.path([[0, bottom], ...top, [pen.width, bottom]],
                 {fill: USES[STACKED_USES[layers - 1]].color});
    }
    const note = {x: 8, y: bottom - 16, w: 176, h: 14};
    pen.box(note, {fill: 'surface', alpha: 0.85});
    pen.label(`Memory in use, at most ${sizeText(peak)}`, note, {size: 10, color: 'muted'});
    captions.forEach(({step}, index) => {
        const flag = {x: Math.min(xOf(step) + 4, pen.width - 20), y: 1, w: 15, h: 14};
        pen.path([[xOf(step), 1], [xOf(step), bottom]], {stroke: 'ink', alpha: 0.5});
        pen.box(flag, {fill: 'ink', stroke: 'well'});
        pen.label(String(index + 1), flag, {size: 10, bold: true, color: 'surface'});
    });
    if (['lost', 'broken'].includes(state.step(state.last).kind)) {
        const flag = {x: pen.width - 118, y: 1, w: 118, h: 15};
        pen.box({x: pen.width - 4, y: 1, w: 4, h: bottom}, {fill: 'accent'});
        pen.box(flag, {fill: 'accent'});
        pen.label('events lost here ▸', flag, {size: 11, bold: true, color: 'surface'});
    }
}
