/* The moment: the step, the view and the choice. It is all that the page's URL needs to hold. */
import {buddyView} from './buddy.js';
import {memoryView} from './memory.js';
import {percpuView} from './percpu.js';
import {slabsView} from './slabs.js';
import {spacesView} from './spaces.js';
import {NONE, PAGE, alignDown} from './state.js';
import {swapView} from './swap.js';
import {tableView} from './table.js';
import {tlbView} from './tlb.js';
import {cacheName, hex} from './words.js';

export const VIEWS = [memoryView, buddyView, percpuView, slabsView, spacesView, tableView, tlbView,
                      swapView];

/** @type {Choice} */
const NO_CHOICE = {frame: NONE, space: NONE, address: NONE, cache: NONE, other: NONE};
const CHOICE_KEYS = /** @type {(keyof Choice)[]} */ (Object.keys(NO_CHOICE));

/**
 * A whole number that is not negative, or NONE.
 * @param {string | null} text
 */
export function parseNumber(text) {
    return /^\s*(0x0*[0-9a-f]{1,12}|\d{1,15})\s*$/i.test(text || '') ? Number(text) : NONE;
}

/**
 * A caption may begin with hints, as in "[view=slabs&cache=region] The text".
 * @param {State} state @returns {Caption[]}
 */
function findCaptions(state) {
    return state.recording.steps.flatMap((packed, step) => {
        const match = packed[0] === 'caption' && /^(?:\[(view=\S*)\] )?(.*)/s.exec(packed[9][0]);
        return match ? [{step, text: match[2], hints: new URLSearchParams(match[1])}] : [];
    });
}

export class Moment {
    /** @param {State} state @param {() => void} changed */
    constructor(state, changed) {
        this.state = state;
        this.changed = changed;
        this.captions = findCaptions(state);
        this.view = VIEWS[0];
        this.zoom = 0;
        this.speed = 3; // In steps a second.
        this.choice = NO_CHOICE;
        /** @type {Caption | undefined} */
        this.obeyed = undefined;
    }

    /** The latest caption, if there has been one. */
    caption() {
        return this.captions.filter(({step}) => step <= this.state.position).pop();
    }

    hints() {
        return (this.caption() || {hints: new URLSearchParams()}).hints;
    }

    /**
     * Goes to a step. Coming under another caption shows its view.
     * @param {number} position
     */
    seek(position) {
        this.state.seek(position);
        const caption = this.caption();
        if (caption && caption !== this.obeyed)
            this.show(caption.hints);
        this.obeyed = caption;
        this.changed();
    }

    /**
     * Takes the view, the zoom and the speed, where they are given.
     * @param {URLSearchParams} words
     */
    show(words) {
        this.view = VIEWS.find(view => view.name === words.get('view')) || this.view;
        if (parseNumber(words.get('speed')) > 0)
            this.speed = parseNumber(words.get('speed'));
        if (words.has('zoom'))
            this.setZoom(parseNumber(words.get('zoom')));
        this.changed();
    }

    /** @param {number} zoom */
    setZoom(zoom) {
        const {firstFrame, endFrame} = this.state.machine;
        this.zoom = Math.max(0, Math.min(zoom, Math.ceil(Math.log2(endFrame - firstFrame)) - 9));
        this.changed();
    }

    /**
     * With nothing in it, the views follow the events again.
     * @param {Partial<Choice>} choice
     */
    choose(choice) {
        this.choice = {...NO_CHOICE, ...choice};
        this.changed();
    }

    isChosen() {
        return CHOICE_KEYS.some(key => this.choice[key] !== NONE);
    }

    /** The slab cache that the user or the caption has picked, or NONE. */
    pickedCache() {
        const name = this.hints().get('cache');
        const caches = [...this.state.table('caches').keys()];
        const found = caches.find(id => this.isChosen() ? id === this.choice.cache
            : cacheName(this.state, id) === name);
        return found === undefined ? NONE : found;
    }

    /**
     * A test for the steps that the view shows.
     * @returns {(step: PackedStep) => boolean}
     */
    viewFilter() {
        const kinds = new Set(this.view.kinds);
        const cache = this.view === slabsView ? this.pickedCache() : NONE;
        return step => !this.view.kinds || step[2] === NONE || step[0] === 'caption' ||
                       (kinds.has(step[0]) && (cache === NONE || step[9][0] === cache));
    }

    /**
     * What the view's latest event was about, or what a later caption points at.
     * @returns {Place}
     */
    followed() {
        const {state} = this;
        const isShown = this.viewFilter();
        const address = parseNumber(this.hints().get('address'));
        const column = this.view.follows === 'frame' ? 6 : 7;
        const position = state.find(state.position, -1, step => isShown(step) &&
            (step[0] === 'caption' ? address !== NONE : step[column] !== NONE));
        const step = state.step(Math.max(position, 0));
        return step.kind === 'caption' ? {...step, address} : step;
    }

    /**
     * Links the views: a page leads to its frame, and a frame to a page that maps it, or its slab.
     * @returns {Choice}
     */
    focus() {
        const {state} = this;
        let {frame, space, address} = this.isChosen() ? this.choice : this.followed();
        if (!state.table('spaces').has(space))
            space = address = NONE;
        if (frame < state.machine.firstFrame || frame >= state.machine.endFrame)
            frame = address === NONE ? NONE : state.translate(space, address);
        if (frame !== NONE && space === NONE) {
            const [owner, , base] = state.table('tables').get(frame) || [NONE, 0, NONE];
            ({space, address} = state.mappers(frame).pop() || {space: owner, address: base});
        }
        if (space === NONE && !this.isChosen())
            space = Math.max(...state.spaces(), NONE);
        const block = state.blockAt(frame);
        return {frame, space, address: address === NONE ? NONE : alignDown(address, PAGE),
                cache: block.use === 's' ? block.more[0] : this.pickedCache(),
                other: this.choice.other};
    }

    /** @returns {Scene} */
    scene() {
        return {state: this.state, step: this.state.step(this.state.position), focus: this.focus(),
                offset: Math.max(this.choice.address, 0) % PAGE,
                isChosen: this.isChosen(), hints: this.hints(), zoom: this.zoom,
                choose: choice => this.choose(choice), setZoom: zoom => this.setZoom(zoom)};
    }

    toHash() {
        const chosen = Object.entries(this.choice).filter(([, value]) => value !== NONE)
            .map(([key, value]) => `&${key}=${value < PAGE ? value : hex(value)}`);
        return `#step=${this.state.position}&view=${this.view.name}` +
               `${this.zoom ? `&zoom=${this.zoom}` : ''}${chosen.join('')}`;
    }

    /**
     * Whatever makes no sense is passed over.
     * @param {string} hash
     */
    fromHash(hash) {
        const words = new URLSearchParams(hash.slice(1));
        const step = parseNumber(words.get('step'));
        const caption = this.captions[parseNumber(words.get('caption')) - 1] || this.captions[0];
        this.seek(step === NONE && caption ? caption.step : step);
        this.show(words);
        this.choose(Object.fromEntries(CHOICE_KEYS.map(key => [key, parseNumber(words.get(key))])));
    }
}
