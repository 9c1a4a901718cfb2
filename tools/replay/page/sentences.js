/* One sentence for each kind of step. Each may look at the state just after its step. */
import {NONE, PAGE, PTE, isTable, pteNumber} from './state.js';
import {LRU_LISTS, cacheName, hartsIn, hex, permissions, plural, ptePermissions,
        regionName, sizeText, spaceName, useOf} from './words.js';

/** @type {Record<string, string>} */
const FAULT_CASES = {
    fault_zero: 'it was a first read, so the shared page of zeros serves',
    fault_anon: 'it was a first write, so the page has a new frame of zeros',
    fault_file: 'the page is mapped from the page cache',
    fault_file_copy: 'the file is mapped privately, so the writer has its own copy of the page',
    fault_dirty: 'the shared page is now dirty, and may be written',
    fault_reuse: 'nobody else has the frame, so it becomes writable with no copy',
    fault_copy: 'the frame was shared, so the writer has its own copy',
    fault_swap: 'the page is back from swap',
    fault_huge: 'one PTE now maps a huge page of 2 MiB',
    fault_spurious: 'the PTE allowed it already, so only the TLB was behind',
};

/** @type {Record<number, string>} */
const ACCESSES = {1: 'reads', 2: 'writes to', 4: 'runs code at'};

/** @param {number} order @param {number} frame */
const blockText = (order, frame) => `order-${order} block at ${hex(frame)}`;

/** @param {number} count @param {number} frame */
const framesText = (count, frame) =>
    count === 1 ? `frame ${hex(frame)}` : `${plural(count, 'frame')} from ${hex(frame)}`;

/** @param {Step} step @param {State} state */
const pageText = (step, state) => `${hex(step.address)} in ${spaceName(state, step.space)}`;

/** @param {Step} step @param {State} state */
function regionText(step, state) {
    const [end, flags] = step.details;
    const region = state.regions(step.space).find(each => each.start === step.address);
    return `${plural((end - step.address) / PAGE, 'page')} at ${hex(step.address)}, ` +
           `${permissions(flags)}${region ? `, ${regionName(state, region)}` : ''}`;
}

/** @param {Step} step */
function fenceScope({details: [scope, , what]}) {
    return [`its TLB entry for ${hex(what)}`, `its TLB entries for ASID ${what}`,
            'its whole TLB'][scope];
}

/** @param {Step} step @param {State} state */
function protectText(step, state) {
    const [old, pte] = step.details;
    if (ptePermissions(old) !== ptePermissions(pte)) {
        return `The PTE for ${pageText(step, state)} goes from ${ptePermissions(old)} to ` +
               `${ptePermissions(pte)}; the frame stays.`;
    }
    if (old & ~pte & PTE.A)
        return `The A bit of ${pageText(step, state)} is cleared, to see whether it is used again.`;
    return `The PTE for ${pageText(step, state)} changes, with the same frame and permissions.`;
}

/**
 * For each kind: a few words that name it, and its sentence. `details` are named as they are used.
 * @type {Record<string, [string, (step: Step, state: State) => string]>}
 */
export const KINDS = {
    start: ['start', () => 'The recording starts, with a snapshot of all memory.'],
    caption: ['caption', (_, state) => state.position === state.last ? 'That is the end.'
        : 'Space plays as far as the next caption, and the arrow keys step.'],
    end: ['end', ({details: [wrong]}) => wrong
        ? `The recording ends, but its events missed ${plural(wrong, 'change')}; ` +
          'this is the kernel’s own report.'
        : 'The recording ends. The state rebuilt from its events equals the kernel’s own report.'],
    lost: ['lost events', ({details: [count]}) =>
        `The recording was cut at its limit, which lost ${plural(count, 'event')} here; ` +
        'what you now see is the kernel’s own report at the end.'],
    broken: ['break', () =>
        'The recording breaks off here, and its last events are lost: the machine stopped, ' +
        'or the host’s disk was full.'],

    take: ['block taken', ({frame, details: [order]}) =>
        `The ${blockText(order, frame)} is taken off its free list.`],
    split: ['split', ({frame, details: [order]}) =>
        `The ${blockText(order, frame)} is split: its upper half, at ` +
        `${hex(frame + 2 ** (order - 1))}, goes on the free list of order ${order - 1}.`],
    merge: ['merge', ({frame, details: [order]}) =>
        `The ${blockText(order - 1, frame)} finds its buddy ${hex(frame ^ 2 ** (order - 1))} ` +
        `free, and they merge into one of order ${order}.`],
    give: ['block listed', ({frame, details: [order]}) =>
        `The ${blockText(order, frame)} can merge no further, and goes on its free list.`],
    refill: ['refill', ({hart, details: [count]}) =>
        `Hart ${hart}’s list had nothing for this request, so it has taken ` +
        `${plural(count, 'frame')} from the buddy lists under one lock.`],
    drain: ['drain', ({details: [count]}) =>
        `A per-CPU list has given ${plural(count, 'frame')} from its cold end to the buddy lists.`],
    alloc: ['allocation', ({frame, hart, details: [count, source]}, state) =>
        `Hart ${hart} allocates ${framesText(count, frame)} from ` +
        `${source === 'p' ? 'its own list' : 'the buddy lists'}` +
        `${count === 1 ? `, as ${useOf(state.blockAt(frame).use).name} memory` : ''}.`],
    free: ['free', ({frame, hart, details: [count]}) =>
        `Hart ${hart} frees ${framesText(count, frame)}, ` +
        `${count === 1 ? 'to the hot end of its own list' : 'to the buddy system'}.`],
    trim: ['trim', ({frame, details: [count]}) =>
        `The block is larger than was wanted, so its end is freed: ${framesText(count, frame)}.`],

    slab: ['new slab', ({frame, details: [cache]}, state) =>
        `The ${cacheName(state, cache)} cache has no free object, so it makes a slab at ` +
        `${hex(frame)}.`],
    object: ['object allocated', ({frame, details: [cache, number]}, state) =>
        `The ${cacheName(state, cache)} cache hands out object ${number} of the slab at ` +
        `${hex(frame)}.`],
    release: ['object freed', ({frame, hart, details: [cache, number]}, state) =>
        `Object ${number} of the ${cacheName(state, cache)} slab at ${hex(frame)} is freed, ` +
        `into hart ${hart}’s magazine.`],

    space: ['new space', ({space, frame}, state) => {
        const parent = state.recording.owners[space].parent;
        return `${parent === NONE ? 'exec starts an empty address space for'
            : `fork starts to copy ${spaceName(state, parent)} into`} ` +
            `${spaceName(state, space)}, with its root table at ${hex(frame)}.`;
    }],
    unspace: ['space ended', ({space}, state) =>
        `The address space of ${spaceName(state, space)} is gone.`],
    region: ['new region', (step, state) =>
        `A region is added to ${spaceName(state, step.space)}: ${regionText(step, state)}.`],
    reshape: ['region changed', (step, state) =>
        `A region of ${spaceName(state, step.space)} is now ${regionText(step, state)}.`],
    unregion: ['region removed', (step, state) =>
        `The region of ${sizeText((step.details[0] - step.address) / PAGE)} at ` +
        `${pageText(step, state)} is removed.`],
    table: ['table linked', (step, state) => {
        const [, pte, level] = step.details;
        return `The ${level === 2 ? 'middle' : 'leaf'} table for ${pageText(step, state)}, frame ` +
               `${hex(step.frame)}, is ${isTable(pte) ? 'linked in' : 'empty, and is unlinked'}.`;
    }],
    map: ['page mapped', (step, state) =>
        `${step.details[2] ? 'The huge page' : 'Page'} ${pageText(step, state)} is mapped to ` +
        `frame ${hex(step.frame)}, ${ptePermissions(step.details[1])}.`],
    protect: ['PTE changed', protectText],
    unmap: ['page unmapped', (step, state) => {
        const pte = step.details[1];
        return `The PTE for ${pageText(step, state)} ` +
               `${pte ? `now names swap slot ${pteNumber(pte)}` : 'is emptied'}` +
               `${step.frame === NONE ? '' : `, and lets go of frame ${hex(step.frame)}`}.`;
    }],
    fault: ['fault', ({space, address, details: [access]}, state) =>
        `Page fault: ${spaceName(state, space)} ${ACCESSES[access]} ${hex(address)}.`],
    handled: ['fault handled', ({address, details: [name, ahead, major]}) =>
        `${name} has handled ${hex(address)}${major ? ', after waiting for the disk' : ''}` +
        `${name in FAULT_CASES ? `: ${FAULT_CASES[name]}` : ''}` +
        `${ahead ? `; ${plural(ahead, 'more page')} mapped ahead` : ''}.`],

    switch: ['switch', ({hart, space, details: [asid]}, state) => space === NONE
        ? `Hart ${hart} switches to the kernel’s own page table.`
        : `Hart ${hart} switches to ${spaceName(state, space)}, which keeps ASID ${asid}.`],
    asid: ['new ASID', ({hart, space, details: [asid, generation]}, state) =>
        `Hart ${hart} switches to ${spaceName(state, space)}, which is lent ASID ${asid} of ` +
        `generation ${generation}.`],
    rollover: ['ASID rollover', ({space, details: [asid, generation]}, state) =>
        `The ASIDs have run out, so generation ${generation} begins, and ` +
        `${spaceName(state, space)} is lent ASID ${asid}.`],
    fence: ['fence', step => `Hart ${step.hart} fences, to forget ${fenceScope(step)}.`],
    shootdown: ['shootdown', step =>
        `Shootdown: hart ${step.hart} interrupts hart ${hartsIn(step.details[1])
            .filter(hart => hart !== step.hart).join(' and hart ')}, and waits until each hart ` +
        `concerned has forgotten ${fenceScope(step)}.`],

    relist: ['list changed', ({frame, details: [list]}) =>
        `Frame ${hex(frame)} moves to the ${LRU_LISTS[list]} list, where reclaim will look ` +
        `${list > 3 ? 'no more' : list & 1 ? 'last' : 'first'}.`],
    swap_out: ['swap out', ({frame, details: [slot]}) =>
        `Frame ${hex(frame)} has been written to swap slot ${slot}.`],
    zswap: ['compressed pool', ({details: [slot, size]}) =>
        size === 0 ? `Swap slot ${slot} leaves the compressed pool for the disk.` :
        size === 1 ? `The page for swap slot ${slot} is one word repeated, so only that is kept.` :
        `The page for swap slot ${slot} is compressed to ${size} bytes, and kept in the pool.`],
    swap_in: ['swap in', ({frame, details: [slot]}) =>
        `Swap slot ${slot} has been read into frame ${hex(frame)}.`],
};
