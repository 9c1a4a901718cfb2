/* The view of one Sv39 page table: its tree, the walk for an address, and the bits of its PTE. */
import {windowOf} from './layout.js';
import {NONE, PAGE, PTE, isTable, pteFrame, pteNumber} from './state.js';
import {hex, plural, ptePermissions, spaceName, useOf} from './words.js';

const LEVEL_NAMES = ['leaf', 'middle', 'root'];
const PTE_BITS = [['lock', 'mlock'], ['own', 'has frame'], ['D', 'dirty'], ['A', 'accessed'],
                  ['G', 'global'], ['U', 'user'], ['X', 'execute'], ['W', 'write'], ['R', 'read'],
                  ['V', 'valid']];
const TREE_TOP = 92;
const ENTRY_HEIGHT = 22;

/** @param {Pen} pen @param {number} level Or -1, for the frame. */
const levelColumn = (pen, level) =>
    ({x: 4 + (2 - level) * pen.width * 0.28, w: pen.width * (level < 0 ? 0.15 : 0.215)});

/** @param {number} pte */
function entryText(pte) {
    if (pte === 0)
        return 'empty';
    if (pteFrame(pte) === NONE)
        return `swap slot ${pteNumber(pte)}`;
    return `${hex(pteNumber(pte))} ${isTable(pte) ? 'table' : ptePermissions(pte)}`;
}

/**
 * The address, cut into the index for each level and the offset.
 * @param {Pen} pen @param {number} address
 */
function drawAddress(pen, address) {
    const bits = address.toString(2).padStart(39, '0');
    for (let level = 2; level >= -1; level--) {
        const field = bits.slice(18 - 9 * level, level < 0 ? 39 : 27 - 9 * level);
        const box = {...levelColumn(pen, level), y: 32, h: 44};
        pen.box(box, {fill: 'well', stroke: 'line', radius: 6});
        pen.label(field, {...box, h: 28}, {mono: true, size: 15, bold: true});
        pen.label(level < 0 ? `offset ${hex(parseInt(field, 2))}`
            : `${LEVEL_NAMES[level]} index ${parseInt(field, 2)}`,
                  {...box, y: 56, h: 18}, {size: 12, color: 'muted'});
    }
}

/**
 * Draws the tables of one level. The one on the walk shows its entries, and the rest a line each.
 * Adds where each table and each entry's arrow begins to `ends`, by the frame that it is or names.
 * @param {Pen} pen @param {Scene} scene @param {number} level
 * @param {{table: number, index: number, pte: number} | undefined} walked
 * @param {{from: Map<number, number[]>, to: Map<number, number[]>}} ends
 */
function drawLevel(pen, scene, level, walked, ends) {
    const {state, focus: {space}} = scene;
    const all = [...state.table('tables')].filter(([, row]) => row[0] === space && row[1] === level)
        .sort((a, b) => a[1][2] - b[1][2]);
    const {shown, hidden} = windowOf(all, all.findIndex(([t]) => walked && t === walked.table), 4);
    const column = levelColumn(pen, level);
    const room = pen.height - 76 - TREE_TOP - 32 * shown.length - (hidden ? 12 : 0);
    let y = TREE_TOP;
    for (const [table, [, , base]] of shown) {
        const entries = state.entries(table);
        const head = {...column, y, h: 22};
        const isWalked = walked && walked.table === table;
        /** @param {number} index */
        const choose = index => scene.choose({space, address: base + index * PAGE * 512 ** level});
        pen.tile('t', head, '');
        pen.text(hex(table), head.x + 7, y + 11, {mono: true, bold: true, color: 'on-tile'});
        pen.text(plural(entries.length, 'PTE'), head.x + head.w - 7, y + 11,
                 {size: 12, align: 'right', color: 'on-tile'});
        pen.target(head, `${LEVEL_NAMES[level]} table`, () => choose((entries[0] || [0])[0]));
        ends.to.set(table, [head.x, y + 11]);
        entries.forEach(([, pte]) => ends.from.set(pteFrame(pte), [head.x + head.w, y + 11]));
        y += 22;
        if (isWalked && walked.pte === 0)
            entries.splice(entries.filter(e => e[0] < walked.index).length, 0, [walked.index, 0]);
        const walkedRow = entries.findIndex(([index]) => walked && index === walked.index);
        const {shown: rows, first} =
            windowOf(isWalked ? entries : [], walkedRow, Math.floor(room / ENTRY_HEIGHT));
        rows.forEach(([index, pte], place) => {
            const row = {...column, y: y + place * ENTRY_HEIGHT, h: ENTRY_HEIGHT};
            const style = {mono: true, bold: walked && index === walked.index};
            pen.box(row, {fill: 'well', stroke: 'line', radius: 0});
            pen.text(String(index), row.x + 32, row.y + 11, {...style, align: 'right'});
            pen.text(entryText(pte), row.x + 46, row.y + 11, style);
            pen.target(row, `PTE ${index}`, () => choose(index));
            if (isTable(pte) || style.bold)
                ends.from.set(isTable(pte) ? pteFrame(pte) : NONE, [row.x + row.w, row.y + 11]);
        });
        if (isWalked) {
            pen.ring({...column, y: y + (walkedRow - first) * ENTRY_HEIGHT + 2,
                      h: ENTRY_HEIGHT - 4});
        }
        y += rows.length * ENTRY_HEIGHT + 10;
    }
    if (hidden)
        pen.text(`and ${plural(hidden, 'more table')}`, column.x, y + 3, {color: 'muted'});
}

/** @param {Pen} pen @param {number} pte */
function drawBits(pen, pte) {
    const y = pen.height - 56;
    const unit = pen.width * 0.07;
    const number = {x: 4, y, w: pen.width - 10 * unit - 10, h: 32};
    const isSwapped = pte !== 0 && pteFrame(pte) === NONE;
    pen.box(number, {fill: 'well', stroke: 'line'});
    pen.label(hex(pteNumber(pte)), number, {mono: true, bold: true, size: 15});
    pen.label(`the last PTE’s ${isSwapped ? 'swap slot' : 'frame number'}`,
              {...number, y: y + 28}, {size: 11.5, color: 'muted'});
    PTE_BITS.forEach(([letter, meaning], place) => {
        const isSet = pte >> (9 - place) & 1;
        const box = {x: pen.width - (10 - place) * unit - 2, y, w: unit - 4, h: 32};
        pen.box(box, isSet ? {fill: 'ink'} : {stroke: 'edge'});
        pen.label(`${letter} ${isSet}`, box,
                  {mono: true, size: 14, bold: Boolean(isSet), color: isSet ? 'surface' : 'muted'});
        pen.label(meaning, {...box, y: y + 28}, {size: 11.5, color: 'muted'});
    });
}

/** @type {View} */
export const tableView = {
    name: 'table',
    title: 'Page table',
    kinds: ['table', 'map', 'protect', 'unmap', 'fault', 'handled'],
    follows: 'space',
    draw(pen, scene) {
        const {state, focus: {space}} = scene;
        if (space === NONE) {
            pen.heading('Page table', 'no process maps this frame; choose one that is', 2, 13);
            return;
        }
        const address = scene.focus.address !== NONE ? scene.focus.address + scene.offset
            : (state.regions(space)[0] || {start: 0}).start;
        const walk = state.walk(space, address);
        const {pte} = walk[walk.length - 1];
        const frame = state.translate(space, address);
        const ends = {from: new Map(), to: new Map()};

        pen.heading(`The walk for ${hex(address)}`, `in ${spaceName(state, space)}`, 2, 13);
        drawAddress(pen, address);
        for (const level of [2, 1, 0])
            drawLevel(pen, scene, level, walk[2 - level], ends);
        ends.to.forEach((to, table) => {
            const isWalked = walk.some(each => each.table === table);
            if (ends.from.has(table)) {
                pen.curve(ends.from.get(table), to, false,
                          {stroke: isWalked ? 'accent' : 'edge', width: isWalked ? 3 : 1.4});
            }
        });

        const [x, y] = ends.from.get(NONE);
        const box = {...levelColumn(pen, -1), y: y - 22, h: 44};
        const isValid = Boolean(pte & PTE.V);
        if (walk.length === 3 || isValid)
            pen.arrow([x + 4, y], [box.x - 3, y], isValid ? 'accent' : 'edge', isValid ? 3 : 1.4);
        if (isValid) {
            pen.frame(scene, frame, box, hex(frame));
            pen.label(useOf(state.blockAt(frame).use).name, {...box, y: y + 13}, {color: 'muted'});
        } else {
            pen.box(box, {stroke: 'ink', dashed: true});
            pen.label(`V is 0 in the ${LEVEL_NAMES[3 - walk.length]}:`, {...box, h: 28},
                      {size: 12});
            pen.label('a page fault', {...box, y: y - 2, h: 22}, {bold: true});
        }
        drawBits(pen, pte);
    },
};
