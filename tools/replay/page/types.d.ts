// The shapes that the page's files share. Wherever a number may be absent, it is then -1.

type Moment = import('./moment.js').Moment;
type Pen = import('./pen.js').Pen;
type State = import('./state.js').State;

/** kind, nanoseconds, hart, task, stack, first change, frame, space, address, details */
type PackedStep = [string, number, number, number, number, number, number, number, number, any[]];

/** What tools/replay/webpage.py packs into the page. */
interface Recording {
    title: string;
    settings: string;
    machine: {harts: number, firstFrame: number, endFrame: number, asidBits: number, slots: number};
    steps: PackedStep[];
    /** Three items for each change: table, key and value. A value of null deletes the row. */
    journal: any[];
    tasks: [pid: number, name: string, thread: number][];
    stacks: string[][];
    samples: [step: number, framesByUse: Record<string, number>][];
    owners: {pid: number, name: string, parent: number}[];
    firstNames: Record<number, string>;
}

interface Step extends Place {
    kind: string;
    time: number;
    hart: number;
    task: number;
    stack: number;
    details: any[];
}

/** A frame, an address space and a page of it. */
interface Place {
    frame: number;
    space: number;
    address: number;
}

/** What the user has picked: a place, a slab cache, and a second space to set beside the first. */
interface Choice extends Place {
    cache: number;
    other: number;
}

interface Block {
    start: number;
    order: number;
    use: string;
    more: number[];
}

interface Region {
    start: number;
    end: number;
    flags: number;
    use: string;
    inode: number;
}

/** A leaf PTE. For a swapped page, `frame` is absent. */
interface Mapping extends Place {
    pte: number;
    pages: number;
}

interface Caption {
    step: number;
    text: string;
    hints: URLSearchParams;
}

/** All that a view needs to draw itself. */
interface Scene {
    state: State;
    step: Step;
    /** The user's choice; or without one, what the view's latest event was about. */
    focus: Choice;
    /** Within the focus's page, if the user has typed an address. */
    offset: number;
    isChosen: boolean;
    hints: URLSearchParams;
    zoom: number;
    choose(choice: Partial<Choice>): void;
    setZoom(zoom: number): void;
}

interface View {
    name: string;
    title: string;
    /** The kinds of step that it shows. Without this, all. */
    kinds?: string[];
    /** It follows only the steps that have this. */
    follows: 'frame' | 'space';
    draw(pen: Pen, scene: Scene): void;
}

interface Box {
    x: number;
    y: number;
    w: number;
    h: number;
}

/** Colours are names of the variables in style.css. */
interface Stroke {
    fill?: string;
    stroke?: string;
    width?: number;
    dashed?: boolean;
    radius?: number;
    alpha?: number;
}

interface Lettering {
    color?: string;
    size?: number;
    bold?: boolean;
    mono?: boolean;
    align?: CanvasTextAlign;
    /** Longer text is cut short. */
    room?: number;
}
