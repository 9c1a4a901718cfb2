/* Names for things, and numbers as text. */
import {NONE, PAGE, PTE} from './state.js';

/** Each use of a frame, by its letter. A variable of style.css has its colour. */
export const USES = /** @type {Record<string, {name: string, color: string, mark: string}>} */ ({
    'a': {name: 'anonymous', color: 'anon', mark: 'a'},
    'f': {name: 'file', color: 'file', mark: 'f'},
    'm': {name: 'shared', color: 'shared', mark: 'm'},
    't': {name: 'page table', color: 'table', mark: 't'},
    's': {name: 'slab', color: 'slab', mark: 's'},
    'k': {name: 'kernel', color: 'kernel', mark: 'k'},
    'r': {name: 'reserved', color: 'reserved', mark: 'r'},
    'p': {name: 'per-CPU', color: 'percpu', mark: 'p'},
    '-': {name: 'in hand', color: 'hand', mark: '∗'},
    'F': {name: 'free', color: 'free', mark: ''},
});

export const LRU_LISTS = ['inactive file', 'active file', 'inactive anonymous', 'active anonymous',
                          'locked file', 'locked anonymous'];

const REGION = {SHARED: 8, HEAP: 128, STACK: 256};

/**
 * A letter that the kernel has added since counts as its own memory.
 * @param {string} letter
 */
export const useOf = letter => USES[letter] || USES.k;

/** @param {number} value */
export const hex = value => `0x${value.toString(16)}`;

/**
 * Enough of a frame's number to tell it from its neighbours.
 * @param {number} frame
 */
export const shortFrame = frame => frame.toString(16).slice(-3);

/** @param {number} value */
export const grouped = value => String(value).replace(/\B(?=(\d{3})+$)/g, ',');

/** @param {number} count @param {string} noun */
export const plural = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;

/** @param {number} pages */
export function sizeText(pages) {
    const unit = pages >= 2 ** 18 ? 2 : pages >= 2 ** 8 ? 1 : 0;
    return `${Number((pages * PAGE / 1024 ** (unit + 1)).toFixed(1))}\u00a0${'KMG'[unit]}iB`;
}

/** @param {number} nanoseconds */
export const timeText = nanoseconds => `${(nanoseconds / 1e6).toFixed(3)} ms`;

/** @param {number} mask */
export const hartsIn = mask => [...Array(8).keys()].filter(hart => mask >> hart & 1);

/**
 * Permissions, from the low bits of a region's flags.
 * @param {number} flags
 */
export const permissions = flags => [...'rwx'].map((c, bit) => flags >> bit & 1 ? c : '-').join('');

/** @param {number} pte */
export const ptePermissions = pte => permissions(pte & PTE.V ? pte >> 1 : 0);

/** @param {State} state @param {number} space */
export function spaceName(state, space) {
    if (space === NONE)
        return 'the kernel';
    const {pid, name} = state.recording.owners[space];
    return pid ? `${name} (pid ${pid})` : 'a space that never runs';
}

/** @param {State} state @param {number} inode */
export function fileName(state, inode) {
    const path = state.table('files').get(inode) || state.recording.firstNames[inode];
    return path ? String(path.split('/').pop()) : `file ${inode}`;
}

/** @param {State} state @param {Region} region */
export function regionName(state, region) {
    if (region.use === 'f')
        return fileName(state, region.inode);
    if (region.flags & REGION.SHARED)
        return 'shared';
    if (region.flags & REGION.HEAP)
        return 'heap';
    return region.flags & REGION.STACK ? 'stack' : 'anonymous';
}

/** @param {State} state @param {number} cache */
export const cacheName = (state, cache) => String((state.table('caches').get(cache) || ['?'])[0]);
