/* The view of physical memory: rows of frames in order, and a close look at a few of them. */
import {MAX_ORDER, NONE, alignDown} from './state.js';
import {USES, hex, plural, sizeText, spaceName, useOf} from './words.js';

const ROWS = 16;
const CLOSE_FRAMES = 32;

/**
 * The blocks in a range, cut to it. Neighbours in one use make one run; free ones only if asked.
 * @param {State} state @param {number} first @param {number} end @param {boolean} joinFree
 */
function runsIn(state, first, end, joinFree) {
    /** @type {{start: number, end: number, use: string, order: number}[]} */
    const runs = [];
    const blocks = state.table('blocks');
    for (let frame = first; frame < end;) {
        const row = blocks.get(frame);
        const {start, use, order} =
            row ? {start: frame, use: row[0], order: row[1]} : state.blockAt(frame);
        const stop = Math.min(end, start + (1 << order));
        const last = runs[runs.length - 1];
        if (last && last.use === use && (use !== 'F' || joinFree))
            last.end = stop;
        else
            runs.push({start: frame, end: stop, use, order});
        frame = stop;
    }
    return runs;
}

/**
 * Draws `count` frames across a box. A frame in use is seen even if it is narrower than a pixel.
 * @param {Pen} pen @param {Scene} scene @param {number} first @param {number} count
 * @param {Box} box
 */
export function drawStrip(pen, scene, first, count, box) {
    const unit = box.w / count;
    const end = Math.min(first + count, scene.state.machine.endFrame);
    const runs = runsIn(scene.state, first, end, unit * 2 ** MAX_ORDER < 10);
    let drawnTo = -Infinity;
    for (const run of [...runs.filter(r => r.use === 'F'), ...runs.filter(r => r.use !== 'F')]) {
        const isFree = run.use === 'F';
        const pieces = unit >= 10 && !isFree ? run.end - run.start : 1;
        const w = (run.end - run.start) * unit / pieces;
        for (let piece = 0; piece < pieces; piece++) {
            const x = box.x + (run.start - first) * unit + piece * w;
            const {name, mark} = useOf(run.use);
            const text = isFree && run.end - run.start <= 2 ** run.order
                ? `${w > 120 ? 'free, order ' : ''}${run.order}` : w > 120 ? name : mark;
            if (w < 1 && (isFree || x < drawnTo))
                continue;
            pen.tile(run.use, {...box, x, w: w > 8 ? w - 2 : Math.max(w, 1.2)}, text);
            drawnTo = isFree ? drawnTo : x + Math.max(w, 1);
        }
    }
}

/**
 * Draws rows of frames that can be chosen, and marks those of the focus.
 * @param {Pen} pen @param {Scene} scene @param {number} first @param {number} perRow
 * @param {number} rows @param {Box} box
 */
export function drawMap(pen, scene, first, perRow, rows, box) {
    const {state, focus} = scene;
    const [unit, pitch] = [box.w / perRow, box.h / rows];
    const end = Math.min(first + rows * perRow, state.machine.endFrame);
    /** @param {number} frame @param {number} count @returns {Box} */
    const boxOf = (frame, count) => ({
        x: box.x + (frame - first) % perRow * unit,
        y: box.y + Math.floor((frame - first) / perRow) * pitch,
        w: count * unit > 8 ? count * unit - 2 : Math.max(count * unit, 1.5),
        h: pitch * 0.84,
    });
    const perTarget = Math.max(1, perRow / 64);
    for (let frame = first; frame < end; frame += perRow)
        drawStrip(pen, scene, frame, perRow, {...boxOf(frame, perRow), w: box.w});
    for (let frame = first; frame < end; frame += perTarget) {
        const target = {...boxOf(frame, perTarget), w: perTarget * unit, h: pitch};
        pen.target(target, `frame ${hex(frame)}`,
                   x => scene.choose({frame: frame + Math.floor((x - target.x) / unit)}));
    }
    for (const {frame, pages} of scene.isChosen ? state.mappings(focus.space) : []) {
        for (let each = frame; frame !== NONE && each < frame + pages; each++) {
            const cell = boxOf(each, 1);
            if (each >= first && each < end)
                pen.box({...cell, y: cell.y + cell.h, h: pitch * 0.13}, {fill: 'ink', radius: 0});
        }
    }
    if (focus.frame >= first && focus.frame < end)
        pen.ring(boxOf(focus.frame, 1));
}

/**
 * The frames in a row when all of memory fits in `rows`.
 * @param {Scene} scene @param {number} rows
 */
export function widestRow({state: {machine}}, rows) {
    return 2 ** Math.ceil(Math.log2((machine.endFrame - machine.firstFrame) / rows));
}

/** @param {Pen} pen @param {Scene} scene @param {number} y */
function drawLegend(pen, {state}, y) {
    /** @type {Record<string, number>} */
    const totals = {};
    state.table('blocks').forEach(row => totals[row[0]] = (totals[row[0]] || 0) + (1 << row[1]));
    const letters = Object.keys(USES).filter(letter => letter !== '-');
    letters.forEach((letter, place) => {
        const x = 2 + place * pen.width / letters.length;
        pen.tile(letter, {x, y, w: 22, h: 28}, USES[letter].mark);
        pen.text(USES[letter].name, x + 28, y + 6, {size: 12, color: 'muted'});
        pen.text(sizeText(totals[letter] || 0), x + 28, y + 22, {size: 12.5, bold: true});
    });
}

/** @type {View} */
export const memoryView = {
    name: 'memory',
    title: 'Memory',
    follows: 'frame',
    draw(pen, scene) {
        const {firstFrame, endFrame} = scene.state.machine;
        const deepest = Math.log2(widestRow(scene, ROWS) / CLOSE_FRAMES);
        const zoom = Math.min(scene.zoom, deepest);
        const perRow = widestRow(scene, ROWS) >> zoom;
        const frame = Math.max(scene.focus.frame, firstFrame);
        const first = firstFrame + alignDown(frame - firstFrame, perRow * ROWS);
        const close = alignDown(frame, CLOSE_FRAMES);
        const map = {x: 66, y: 34, w: pen.width - 70, h: pen.height - 134};
        const owner = scene.isChosen && scene.focus.space !== NONE
            ? `; underlined: ${spaceName(scene.state, scene.focus.space)}` : '';

        pen.heading('Physical memory', `${plural(perRow, 'frame')} a row${owner}`, 2, 13,
                    pen.width - 270);
        /** @type {[string, () => void][]} */
        const buttons = [
            ['▲', () => scene.choose({frame: Math.max(firstFrame, frame - perRow * ROWS)})],
            ['▼', () => scene.choose({frame: Math.min(endFrame - 1, frame + perRow * ROWS)})],
            ['Zoom −', () => scene.setZoom(zoom - 1)],
            ['Zoom +', () => scene.setZoom(Math.min(zoom + 1, deepest))]];
        buttons.forEach(([text, act], place) => {
            if (zoom > 0 || place > 1)
                pen.button(text, {x: pen.width - 264 + 66 * place, y: 2, w: 60, h: 22}, act);
        });
        for (let row = 0; row < ROWS && first + row * perRow < endFrame; row++) {
            pen.text(hex(first + row * perRow), 58, map.y + (row + 0.42) * map.h / ROWS,
                     {mono: true, size: 11, color: 'muted', align: 'right'});
        }
        drawMap(pen, scene, first, perRow, ROWS, map);
        const strip = {...map, y: map.y + map.h + 22, h: 34};
        pen.text(`${CLOSE_FRAMES} frames around the focus, one by one`, strip.x, strip.y - 11,
                 {size: 11.5, color: 'muted'});
        pen.text(hex(close), 58, strip.y + 14, {mono: true, size: 11, align: 'right'});
        drawMap(pen, scene, close, CLOSE_FRAMES, 1, strip);
        drawLegend(pen, scene, pen.height - 31);
    },
};
