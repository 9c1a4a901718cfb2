/* Fitting many things into a little room. */

/**
 * At most `most` consecutive items, among them the one at `index`. The window moves in jumps, so
 * that the picture holds still.
 * @template T @param {T[]} items @param {number} index @param {number} most
 */
export function windowOf(items, index, most) {
    const page = Math.floor(Math.max(index, 0) / most);
    const first = Math.max(0, Math.min(page * most, items.length - most));
    const shown = items.slice(first, first + most);
    return {shown, first, hidden: items.length - shown.length};
}

/**
 * The largest cells of which `count` fit in a box, row by row; but none narrower than `least`.
 * `shape` is a cell's height over its width. Gives how many fit, and where each lies.
 * @param {Box} box @param {number} count @param {number} least @param {number} most
 */
export function grid(box, count, least, most, shape = 1) {
    /** @param {number} w */
    const capacity = w => Math.floor(box.w / w) * Math.max(1, Math.floor(box.h / (w * shape)));
    let w = Math.floor(Math.min(most, box.h / shape));
    while (w > least && capacity(w) < count)
        w--;
    const columns = Math.floor(box.w / w);
    const gap = w > 14 ? 3 : 1;
    return {
        fits: capacity(w),
        /** @param {number} index @returns {Box} */
        cell: index => ({x: box.x + index % columns * w,
                         y: box.y + Math.floor(index / columns) * w * shape,
                         w: w - gap, h: w * shape - gap}),
    };
}

/**
 * Draws a list of frames in order. If it is too long, its middle is left out.
 * @param {Pen} pen @param {Scene} scene @param {number[]} frames @param {Box} box
 * @param {number} room How many to leave room for.
 */
export function drawFrameList(pen, scene, frames, box, room) {
    const {fits, cell} = grid(box, Math.max(room, frames.length), 30, 46, 0.62);
    const gap = frames.length > fits ? Math.floor(fits / 2) - 1 : Infinity;
    for (let place = 0; place < Math.min(fits, frames.length); place++) {
        const index = place < gap ? place : frames.length - fits + place;
        if (place < gap || place > gap + 1)
            pen.frame(scene, frames[index], cell(place));
        else
            pen.label('· ·', cell(place), {color: 'muted', bold: true});
    }
    for (let place = frames.length; place < Math.min(fits, Math.max(room, 1)); place++)
        pen.box(cell(place), {stroke: 'line', dashed: true});
}
