/* The page's text: the caption, the step's sentence, and the panel that describes the focus. */
import {drawMap, widestRow} from './memory.js';
import {KINDS} from './sentences.js';
import {NONE} from './state.js';
import {LRU_LISTS, cacheName, fileName, grouped, hex, plural, ptePermissions, sizeText, spaceName,
        timeText, useOf} from './words.js';

const MOST_MAPPERS = 12;

/** @param {string} id */
export const element = id => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * Text only ever enters the page through here and `write`, so it is never taken for HTML.
 * @param {string} tag @param {string} text @param {Node[]} children
 */
export function make(tag, text, ...children) {
    const node = document.createElement(tag);
    node.append(text, ...children);
    return node;
}

/** @param {string} id @param {string} text */
export function write(id, text) {
    if (element(id).textContent !== text)
        element(id).textContent = text;
}

/**
 * Replaces an element's children only if they differ, so that the keyboard's focus stays.
 * @param {string} id @param {HTMLElement[]} children
 */
function fill(id, children) {
    const old = [...element(id).children];
    if (old.length !== children.length || old.some((node, i) => !node.isEqualNode(children[i])))
        element(id).replaceChildren(...children);
}

/** @param {State} state @param {number} frame */
function frameText(state, frame) {
    const {use, order, start, more} = state.blockAt(frame);
    const listed = state.table('lru').get(frame);
    const table = state.table('tables').get(frame);
    if (use === 'F')
        return `Free, in the order-${order} block at ${hex(start)} (${sizeText(2 ** order)}).`;
    if (use === '-')
        return 'In the allocator’s hand: on no list, and not yet anyone’s.';
    if (use === 'p')
        return `Free, on hart ${more[1]}’s own list.`;
    if (use === 's')
        return `A slab of the ${cacheName(state, more[0])} cache.`;
    if (table)
        return `A ${['leaf', 'middle', 'root'][table[1]]} table of ${spaceName(state, table[0])}.`;
    if (use === 'k' && state.mappers(frame).length > 0)
        return 'The one page of zeros, which everybody shares.';
    const name = useOf(use).name;
    const what = use === 'f' && more.length ? `Page ${more[1]} of ${fileName(state, more[0])}`
        : `${name[0].toUpperCase()}${name.slice(1)} memory`;
    return `${what}${listed ? `, on the ${LRU_LISTS[listed[0]]} list` : ''}.`;
}

/** @param {Scene} scene */
function writeFrame({state, focus, choose}) {
    const mappers = focus.frame === NONE ? [] : state.mappers(focus.frame);
    const rows = mappers.slice(0, MOST_MAPPERS).map(({space, address, pte}) => {
        const button = make('button', spaceName(state, space),
                            make('code', `${hex(address)} ${ptePermissions(pte)}`));
        button.dataset.space = String(space);
        button.addEventListener('click', () => choose({space, address}));
        return button;
    });
    const more = mappers.length - rows.length;
    write('frame-use', focus.frame === NONE ? 'No frame.' : frameText(state, focus.frame) +
          (mappers.length ? ` Mapped by ${plural(mappers.length, 'PTE')}:` : ''));
    fill('mappers', more ? [...rows, make('p', `and ${grouped(more)} more`)] : rows);
}

/** @param {Scene} scene */
function writeFields({state, focus}) {
    const options = [NONE, ...state.spaces()].map(space =>
        new Option(space === NONE ? 'none' : spaceName(state, space), String(space)));
    fill('space', options);
    element('space').value = String(focus.space);
    for (const key of /** @type {const} */ (['frame', 'address'])) {
        if (document.activeElement !== element(key))
            element(key).value = focus[key] === NONE ? '' : hex(focus[key]);
    }
}

/** @param {Scene} scene */
function writeStep({state, step}) {
    const stack = state.recording.stacks[step.stack].map(place => place.split(' at '));
    const [pid, name] = state.recording.tasks[step.task] || [];
    const [title, sentence] = KINDS[step.kind];
    write('kind', title);
    write('sentence', sentence(step, state));
    write('function', stack.length ? `${stack[0][0]}()` : '');
    write('actor', stack.length ? `hart ${step.hart}, ${name}${pid ? ` (pid ${pid})` : ''}` : '');
    element('stack-title').hidden = stack.length === 0;
    write('position', `step ${grouped(state.position)} of ${grouped(state.last)} · ` +
          timeText(step.time));
    fill('stack', stack.map(([called, line]) => {
        const item = make('li', '', make('code', called), make('span', line.replace(/.*\//, '')));
        item.title = line;
        return item;
    }));
}

/** @param {Moment} moment @param {Scene} scene @param {Pen} mapPen */
export function writePanel(moment, scene, mapPen) {
    const caption = moment.caption();
    const number = caption ? moment.captions.indexOf(caption) + 1 : 0;
    write('caption-number', `${number} / ${moment.captions.length}`);
    write('caption', caption ? caption.text : 'The program is starting.');
    write('focus-title', scene.isChosen ? 'Chosen' : 'Following the events');
    element('follow').hidden = !scene.isChosen;
    drawMap(mapPen, scene, scene.state.machine.firstFrame, widestRow(scene, 8), 8,
            {x: 3, y: 3, w: mapPen.width - 6, h: mapPen.height - 5});
    writeStep(scene);
    writeFields(scene);
    writeFrame(scene);
}
