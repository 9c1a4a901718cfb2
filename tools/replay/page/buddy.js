/*
 * The view of the buddy system: the tree of the largest block that holds the focus, and the free
 * lists. Its 1,024 leaves would not fit, so the lowest orders are shown for one branch only.
 */
import {windowOf} from './layout.js';
import {drawStrip} from './memory.js';
import {MAX_ORDER, alignDown} from './state.js';
import {grouped, hex, sizeText, useOf} from './words.js';

const FOLD_ORDER = 5;
const FOLD_GAP = 22;
const TREE_LEFT = 84;
const LISTS_WIDTH = 232;

/** @param {Pen} pen @param {number} order */
function orderRow(pen, order) {
    const pitch = (pen.height - 36 - FOLD_GAP) / (MAX_ORDER + 1);
    const y = 36 + (MAX_ORDER - order) * pitch + (order < FOLD_ORDER ? FOLD_GAP : 0);
    return {y, h: Math.min(pitch - 9, 28), pitch};
}

/**
 * Draws the subtree of a block, between `x` and `x + w`.
 * @param {Pen} pen @param {Scene} scene @param {number} frame @param {number} order
 * @param {number} x @param {number} w
 */
function drawNode(pen, scene, frame, order, x, w) {
    const {y, h, pitch} = orderRow(pen, order);
    const box = {x: x + 1, y, w: w - 2, h};
    const block = scene.state.blockAt(frame);
    const holdsFocus = alignDown(scene.focus.frame, 2 ** order) === frame;
    if (block.order >= order) {
        const {name, mark} = useOf(block.use);
        pen.tile(block.use, box, w > 140 ? `${name} ${hex(frame)}` : w > 60 ? name
            : block.use === 'F' && w > 34 ? 'free' : mark);
        pen.target(box, `${name}, order ${order}, at ${hex(frame)}`, () => scene.choose({frame}));
        if (holdsFocus)
            pen.ring(box);
    } else if (order === FOLD_ORDER) {
        pen.box(box, {fill: 'free'});
        drawStrip(pen, scene, frame, 2 ** order, {...box, y: y + h - 9, h: 9});
        pen.label('⋯', {...box, h: h - 9}, {color: 'muted', size: 11});
        pen.box(box, {stroke: holdsFocus ? 'accent' : 'edge', width: holdsFocus ? 2 : 1});
        pen.target(box, `split, at ${hex(frame)}`, () => scene.choose({frame}));
    } else {
        drawFork(pen, scene, frame, order, x, w, y + h / 2, y + pitch);
    }
}

/**
 * Draws a block that is split: a dot at height `y`, and branches to its halves at height `below`.
 * @param {Pen} pen @param {Scene} scene @param {number} frame @param {number} order
 * @param {number} x @param {number} w @param {number} y @param {number} below
 */
function drawFork(pen, scene, frame, order, x, w, y, below) {
    for (const half of [0, 1]) {
        const start = frame + half * 2 ** (order - 1);
        const isOnPath = alignDown(scene.focus.frame, 2 ** (order - 1)) === start;
        const middle = x + w / 4 + half * w / 2;
        pen.path([[x + w / 2, y], [middle, y], [middle, below + orderRow(pen, 0).h / 2]],
                 {stroke: isOnPath ? 'accent' : 'edge', width: isOnPath ? 2.5 : 1.5});
    }
    pen.box({x: x + w / 2 - 3.5, y: y - 3.5, w: 7, h: 7}, {fill: 'muted'});
    drawNode(pen, scene, frame, order - 1, x, w / 2);
    drawNode(pen, scene, frame + 2 ** (order - 1), order - 1, x + w / 2, w / 2);
}

/** @param {Pen} pen @param {Scene} scene @param {number} x */
function drawFreeLists(pen, scene, x) {
    const free = scene.state.blocksOf('F').sort((a, b) => b.more[0] - a.more[0]);
    pen.heading('Free lists', 'newest first', x, 13);
    for (let order = 0; order <= MAX_ORDER; order++) {
        const {y, h} = orderRow(pen, order);
        const blocks = free.filter(block => block.order === order);
        const {shown, hidden} = windowOf(blocks, 0, 3);
        pen.text(grouped(blocks.length), x + 34, y + h / 2,
                 {align: 'right', bold: true, color: blocks.length ? 'ink' : 'edge'});
        shown.forEach(({start}, place) => {
            const box = {x: x + 46 + place * 57, y, w: 49, h};
            pen.path([[box.x - 8, y + h / 2], [box.x, y + h / 2]], {stroke: 'edge'});
            pen.frame(scene, start, box, start.toString(16));
        });
        if (hidden)
            pen.text('…', x + 213, y + h / 2, {color: 'muted'});
    }
}

/** @type {View} */
export const buddyView = {
    name: 'buddy',
    title: 'Buddy',
    kinds: ['take', 'split', 'merge', 'give', 'trim', 'alloc', 'free'],
    follows: 'frame',
    draw(pen, scene) {
        const frame = Math.max(scene.focus.frame, scene.state.machine.firstFrame);
        const root = alignDown(frame, 2 ** MAX_ORDER);
        const branch = alignDown(frame, 2 ** FOLD_ORDER);
        const w = pen.width - TREE_LEFT - LISTS_WIDTH - 16;
        const fold = orderRow(pen, FOLD_ORDER);
        const below = orderRow(pen, FOLD_ORDER - 1).y;

        pen.heading('Buddy tree', `of the 4 MiB at frame ${hex(root)}`, 2, 13);
        for (let order = 0; order <= MAX_ORDER; order++) {
            const {y, h} = orderRow(pen, order);
            pen.text(String(order), 20, y + h / 2, {bold: true, align: 'right'});
            pen.text(sizeText(2 ** order), 27, y + h / 2, {color: 'muted', size: 11});
        }
        drawFreeLists(pen, scene, pen.width - LISTS_WIDTH);
        if (scene.state.blockAt(branch).order < FOLD_ORDER) {
            const x = TREE_LEFT + (branch - root) / 2 ** MAX_ORDER * w;
            const [right, bottom] = [TREE_LEFT + w, pen.height - 2];
            pen.path([[x, fold.y + fold.h], [x + w / 32, fold.y + fold.h], [right + 4, below - 12],
                      [right + 4, bottom], [TREE_LEFT - 4, bottom], [TREE_LEFT - 4, below - 12]],
                     {fill: 'accent', alpha: 0.08});
            drawFork(pen, scene, branch, FOLD_ORDER, TREE_LEFT, w, below - 9, below);
        } else {
            pen.text('Smaller blocks appear here, magnified, when this branch is split so far.',
                     TREE_LEFT + w / 2, orderRow(pen, 2).y + 12, {color: 'muted', align: 'center'});
        }
        drawNode(pen, scene, root, MAX_ORDER, TREE_LEFT, w);
    },
};
