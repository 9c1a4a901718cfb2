/*
 * The kernel's state at one step. It is a set of tables, which tools/replay/model.py fills:
 *
 *     blocks        frame -> use, order, ...        spaces       space -> root, generation, ASID
 *     zones         frame -> end, batch, high       regions:S    id -> start, end, flags, ...
 *     caches        id -> name, size, stride, count tables       frame -> space, level, address
 *     objects:F     number -> LIVE, or a hart       ptes:F       index -> PTE
 *     lru           frame -> list, stamp            harts        hart -> space, ASID
 *     slots         slot -> 1, or 2 if cached       fences       4 * hart + scope -> count
 *     files         inode -> name                   generation   0 -> the ASIDs' generation
 *     zswap         slot -> bytes in the pool
 */

export const NONE = -1;
export const PAGE = 4096;
export const MAX_ORDER = 10;
export const PTE = {V: 1, R: 2, W: 4, X: 8, U: 16, G: 32, A: 64, D: 128, FRAME: 256};

/** @param {number} pte */
export const isTable = pte => (pte & (PTE.V | PTE.R | PTE.W | PTE.X)) === PTE.V;

/**
 * A frame's number, or a swap slot's.
 * @param {number} pte
 */
export const pteNumber = pte => Math.floor(pte / 1024);

/** @param {number} pte */
export const pteFrame = pte => pte & (PTE.V | PTE.FRAME) ? pteNumber(pte) : NONE;

/**
 * Addresses are too wide for JavaScript's shifts.
 * @param {number} value @param {number} unit
 */
export const alignDown = (value, unit) => value - value % unit;

export class State {
    /** @param {Recording} recording */
    constructor(recording) {
        this.recording = recording;
        this.machine = recording.machine;
        this.last = recording.steps.length - 1;
        this.position = 0;
        this.applied = 0;
        /** @type {Map<string, Map<number, any>>} */
        this.tables = new Map();
        /** @type {Map<number, Mapping[]>} */
        this.knownMappings = new Map();
        this.seek(0);
    }

    /** @param {string} name @returns {Map<number, any>} */
    table(name) {
        let table = this.tables.get(name);
        if (!table)
            this.tables.set(name, table = new Map());
        return table;
    }

    /**
     * Swaps a change's value with the table's. Doing that again undoes it.
     * @param {number} change
     */
    exchange(change) {
        const journal = this.recording.journal;
        const table = this.table(journal[3 * change]);
        const key = journal[3 * change + 1];
        const value = journal[3 * change + 2];
        journal[3 * change + 2] = table.has(key) ? table.get(key) : null;
        if (value === null)
            table.delete(key);
        else
            table.set(key, value);
    }

    /**
     * Moves to just after a step.
     * @param {number} position
     */
    seek(position) {
        const {steps, journal} = this.recording;
        this.position = Math.max(0, Math.min(this.last, position));
        const end = this.position < this.last ? steps[this.position + 1][5] : journal.length / 3;
        while (this.applied < end)
            this.exchange(this.applied++);
        while (this.applied > end)
            this.exchange(--this.applied);
        this.knownMappings.clear();
    }

    /** @param {number} position @returns {Step} */
    step(position) {
        const [kind, time, hart, task, stack, , frame, space, address, details] =
            this.recording.steps[position];
        return {kind, time, hart, task, stack, frame, space, address, details};
    }

    /**
     * The first step from `from` on, in one direction, that passes a test; or NONE.
     * @param {number} from @param {number} direction @param {(step: PackedStep) => boolean} test
     */
    find(from, direction, test) {
        for (let position = from; position >= 0 && position <= this.last; position += direction) {
            if (test(this.recording.steps[position]))
                return position;
        }
        return NONE;
    }

    /**
     * The block that holds a frame.
     * @param {number} frame @returns {Block}
     */
    blockAt(frame) {
        const blocks = this.table('blocks');
        for (let order = 0; order <= MAX_ORDER; order++) {
            const start = frame >> order << order;
            const row = blocks.get(start);
            if (row)
                return {start, use: row[0], order: row[1], more: row.slice(2)};
        }
        return {start: frame, use: 'r', order: 0, more: []};
    }

    /**
     * All blocks of one use.
     * @param {string} use
     */
    blocksOf(use) {
        /** @type {Block[]} */
        const found = [];
        this.table('blocks').forEach((row, start) => {
            if (row[0] === use)
                found.push({start, use, order: row[1], more: row.slice(2)});
        });
        return found;
    }

    /** The spaces that exist, the oldest first. */
    spaces() {
        return [...this.table('spaces').keys()].sort((a, b) => a - b);
    }

    /** @param {number} space @returns {Region[]} */
    regions(space) {
        return [...this.table(`regions:${space}`).values()]
            .map(([start, end, flags, use, inode]) => ({start, end, flags, use, inode}))
            .sort((a, b) => a.start - b.start);
    }

    /**
     * A table's PTEs that are not empty, as [index, PTE].
     * @param {number} frame
     */
    entries(frame) {
        return [...this.table(`ptes:${frame}`)].sort((a, b) => a[0] - b[0]);
    }

    /**
     * The PTEs that the hardware would read for an address, from the root down.
     * @param {number} space @param {number} address
     */
    walk(space, address) {
        const path = [];
        const row = this.table('spaces').get(space);
        for (let level = 2, table = row ? row[0] : NONE; level >= 0 && table !== NONE; level--) {
            const index = Math.floor(address / PAGE / 512 ** level) % 512;
            /** @type {number} */
            const pte = this.table(`ptes:${table}`).get(index) || 0;
            path.push({table, level, index, pte});
            table = isTable(pte) ? pteNumber(pte) : NONE;
        }
        return path;
    }

    /**
     * The frame at an address, or NONE.
     * @param {number} space @param {number} address
     */
    translate(space, address) {
        const leaf = this.walk(space, address).pop();
        if (!leaf || pteFrame(leaf.pte) === NONE)
            return NONE;
        return pteFrame(leaf.pte) + Math.floor(address / PAGE) % 512 ** leaf.level;
    }

    /**
     * The leaves of a space's page table, in no order.
     * @param {number} space
     */
    mappings(space) {
        const known = this.knownMappings.get(space);
        if (known)
            return known;
        /** @type {Mapping[]} */
        const found = [];
        this.table('tables').forEach(([owner, level, base], table) => {
            if (owner !== space)
                return;
            const pages = 512 ** level;
            this.table(`ptes:${table}`).forEach((pte, index) => {
                const address = base + index * pages * PAGE;
                if (!isTable(pte))
                    found.push({space, address, frame: pteFrame(pte), pte, pages});
            });
        });
        this.knownMappings.set(space, found);
        return found;
    }

    /**
     * Every page that maps a frame.
     * @param {number} frame @returns {Mapping[]}
     */
    mappers(frame) {
        return this.spaces().flatMap(space => this.mappings(space)
            .filter(each => each.frame !== NONE && frame >= each.frame &&
                            frame < each.frame + each.pages)
            .map(each => ({...each, address: each.address + (frame - each.frame) * PAGE})));
    }
}
