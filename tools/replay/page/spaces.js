/*
 * The view of address spaces: two of them, as regions and pages, with the frames that they map
 * between them. A frame with a line to each is shared.
 */
import {windowOf} from './layout.js';
import {NONE, PAGE, PTE, pteFrame, pteNumber} from './state.js';
import {grouped, hex, permissions, plural, ptePermissions, regionName, shortFrame, spaceName,
        useOf} from './words.js';

const MOST_REGIONS = 10;
const MOST_PAGES = 40;
const BAND_HEIGHT = 78;

/** @typedef {{space: number, address: number, frame: number, pte: number, box: Box}} PageCell */

/**
 * Which pages of a region to show: a few from the focus on, or else from the first that is mapped.
 * @param {Scene} scene @param {number} space @param {Region} region @param {number} most
 */
function pagesToShow({state, focus}, space, {start, end}, most) {
    const size = Math.min(most * PAGE, end - start);
    const wanted = focus.address >= start && focus.address < end ? focus.address
        : state.mappings(space).reduce((least, {address}) =>
            address >= start && address < least ? address : least, end) % end || start;
    const first = Math.min(wanted - (wanted - start) % size, end - size);
    return Array.from({length: size / PAGE}, (_, page) => first + page * PAGE);
}

/**
 * Shares out the room: the region in focus may show more pages than the others.
 * @param {Scene} scene @param {number} space
 */
function bandLayout(scene, space) {
    const all = scene.state.regions(space);
    const index = all.findIndex(r => scene.focus.address >= r.start && scene.focus.address < r.end);
    const {shown, hidden} = windowOf(all, index, MOST_REGIONS);
    const most = Math.max(3, Math.floor((MOST_PAGES - 12) / shown.length));
    const regions = shown.map(region => {
        const pages = pagesToShow(scene, space, region, region === all[index] ? 12 : most);
        return {region, pages, share: Math.max(pages.length, 3) + 0.6};
    });
    return {regions, hidden, count: all.length};
}

/**
 * Draws a space's regions, and says where their pages go: on the side that faces the frames.
 * @param {Pen} pen @param {Scene} scene @param {number} space @param {boolean} isTop
 * @returns {PageCell[]}
 */
function drawBand(pen, scene, space, isTop) {
    const {state} = scene;
    const {regions, hidden, count} = bandLayout(scene, space);
    const unit = Math.min(34, pen.width / regions.reduce((sum, {share}) => sum + share, 0));
    const y = isTop ? 30 : pen.height - 30 - BAND_HEIGHT;
    const [textY, pagesY] = isTop ? [y + 12, y + 50] : [y + 38, y + 6];
    const mapped = state.mappings(space).reduce((n, m) => n + (m.frame === NONE ? 0 : m.pages), 0);
    let x = 1;

    pen.heading(spaceName(state, space), `${hidden ? `${regions.length} of ` : ''}` +
                `${plural(count, 'region')}, ${plural(mapped, 'page')} mapped`,
                2, isTop ? 13 : pen.height - 13, pen.width / 2 - 30);
    return regions.flatMap(({region, pages, share}) => {
        const card = {x, y, w: share * unit - 4, h: BAND_HEIGHT};
        const size = (region.end - region.start) / PAGE;
        const small = {size: 10, mono: true, color: 'muted', room: card.w - 7};
        x += share * unit;
        pen.box(card, {fill: 'well', stroke: 'line', radius: 6});
        pen.text(regionName(state, region), card.x + 5, textY,
                 {size: 11, bold: true, room: card.w - 7});
        pen.text(region.start.toString(16), card.x + 5, textY + 14, small);
        pen.text(`${permissions(region.flags)} ×${grouped(size)}` +
                 `${size > pages.length ? '…' : ''}`, card.x + 5, textY + 27, small);
        return pages.map((address, place) => ({
            space, address, frame: state.translate(space, address),
            pte: (state.walk(space, address).pop() || {pte: 0}).pte,
            box: {x: card.x + 5 + place * unit, y: pagesY, w: unit - 3, h: 22},
        }));
    });
}

/** @param {Pen} pen @param {Scene} scene @param {PageCell} cell */
function drawPage(pen, scene, {space, address, frame, pte, box}) {
    const isSwapped = pte !== 0 && pteFrame(pte) === NONE;
    if (frame === NONE) {
        pen.box(box, {fill: 'surface', stroke: isSwapped ? 'ink' : 'edge', dashed: !isSwapped});
        pen.label(isSwapped ? 'S' : '', box, {mono: true});
    } else {
        pen.tile(scene.state.blockAt(frame).use, box, pte & PTE.W ? 'w' : pte & PTE.X ? 'x' : 'r');
    }
    const what = isSwapped ? `in swap slot ${pteNumber(pte)}`
        : frame === NONE ? 'not mapped' : ptePermissions(pte);
    pen.target(box, `page ${hex(address)}, ${what}`, () => scene.choose({space, address}));
}

/**
 * Draws the frames that the pages map, in an order that makes few lines cross, and the lines.
 * @param {Pen} pen @param {Scene} scene @param {PageCell[]} cells @param {number} y
 */
function drawFrames(pen, scene, cells, y) {
    const frames = [...new Set(cells.map(cell => cell.frame))].filter(frame => frame !== NONE)
        .map(frame => {
            const users = cells.filter(cell => cell.frame === frame);
            return {frame, users, x: users.reduce((x, u) => x + u.box.x, 0) / users.length};
        }).sort((a, b) => a.x - b.x);
    const pitch = Math.min(32, (pen.width - 8) / frames.length);
    const isFocusHere = frames.some(({frame}) => frame === scene.focus.frame);
    let next = 4;
    frames.forEach(({frame, users, x}, place) => {
        const limit = pen.width - 4 - (frames.length - place) * pitch;
        const left = Math.min(Math.max(x - 2, next), limit);
        const box = {x: left, y: y - 19, w: pitch - 3, h: 38};
        const isFocus = frame === scene.focus.frame;
        const use = scene.state.blockAt(frame).use;
        next = left + pitch;
        for (const {box: page, pte} of users) {
            const isAbove = page.y < y;
            pen.curve([page.x + page.w / 2, page.y + (isAbove ? page.h : 0)],
                      [box.x + box.w / 2, box.y + (isAbove ? 0 : box.h)], true,
                      {stroke: isFocus ? 'accent' : pte & PTE.W ? 'ink' : 'muted',
                       width: isFocus ? 3 : 1.4, dashed: !(pte & PTE.W),
                       alpha: isFocusHere && !isFocus ? 0.65 : 1});
        }
        pen.frame(scene, frame, box, '');
        // The one frame of the kernel's that users map is the page of zeros.
        pen.label(use === 'k' ? '0' : useOf(use).mark, {...box, h: 22},
                  {mono: true, bold: true, color: 'on-tile'});
        pen.label(pitch > 19 ? shortFrame(frame) : '', {...box, y, h: 17},
                  {mono: true, size: Math.min(11, box.w / 2), color: 'on-tile'});
    });
}

/**
 * The space to set beside the one in focus: its child or parent; or else the newest, unless a
 * caption wants it alone.
 * @param {Scene} scene @param {number[]} others
 */
function partner({state, focus, hints}, others) {
    const owners = state.recording.owners;
    const kin = others.filter(space => owners[space].parent === focus.space ||
                                       owners[focus.space].parent === space);
    if (others.includes(focus.other))
        return focus.other;
    return Math.max(...kin.length || hints.has('alone') ? kin : others, NONE);
}

/** @type {View} */
export const spacesView = {
    name: 'spaces',
    title: 'Spaces',
    kinds: ['space', 'unspace', 'region', 'reshape', 'unregion', 'map', 'protect', 'unmap', 'fault',
            'handled'],
    follows: 'space',
    draw(pen, scene) {
        const {state, focus} = scene;
        if (focus.space === NONE) {
            pen.heading('Address spaces', 'no process maps this frame; choose one that is', 2, 13);
            return;
        }
        const others = state.spaces().filter(space => space !== focus.space);
        const other = partner(scene, others);
        const next = others[(others.indexOf(other) + 1) % others.length] || 0;
        const pair = other === NONE ? [focus.space] : [focus.space, other].sort((a, b) => a - b);
        const cells = pair.flatMap((space, place) => drawBand(pen, scene, space, place === 0));

        pen.box({x: 0, y: pen.height / 2 - 25, w: pen.width, h: 50}, {fill: 'free', radius: 8});
        drawFrames(pen, scene, cells, pen.height / 2);
        cells.forEach(cell => drawPage(pen, scene, cell));
        cells.filter(cell => cell.space === focus.space && cell.address === focus.address)
            .forEach(cell => pen.ring(cell.box));
        pen.button('Compare with another', {x: pen.width - 162, y: pen.height - 24, w: 160, h: 22},
                   () => scene.choose({space: focus.space, address: focus.address, other: next}));
        ['read-only', 'writable'].forEach((text, isWritable) => {
            const x = pen.width - 370 + 110 * isWritable;
            pen.path([[x, 13], [x + 26, 13]],
                     {stroke: isWritable ? 'ink' : 'muted', dashed: !isWritable, width: 1.4});
            pen.text(text, x + 32, 13, {color: 'muted', size: 12});
        });
        pen.text('In the grey band: frames, by use and number', pen.width - 176, pen.height - 13,
                 {color: 'muted', size: 12, align: 'right'});
        pen.text('S: in swap', pen.width - 150, 13, {color: 'muted', size: 12});
        pen.box({x: pen.width - 72, y: 5, w: 14, h: 16}, {stroke: 'edge', dashed: true});
        pen.text('no PTE', pen.width - 52, 13, {color: 'muted', size: 12});
    },
};
