/* The buttons, the keys and the player. Each only changes the moment. */
import {VIEWS, parseNumber} from './moment.js';
import {element, make, write} from './panel.js';
import {KINDS} from './sentences.js';
import {NONE} from './state.js';

/** @param {Moment} moment @param {number} direction @param {(step: PackedStep) => boolean} test */
function jump(moment, direction, test, count = 1) {
    let position = moment.state.position;
    for (let left = count; left > 0; left--) {
        const next = moment.state.find(position + direction, direction, test);
        position = next === NONE ? position : next;
        if (next === NONE || moment.state.recording.steps[next][0] === 'caption')
            break;
    }
    moment.seek(position);
}

/**
 * Moves by steps, but never past a caption.
 * @param {Moment} moment @param {number} count
 */
function advance(moment, count) {
    const test = element('only-view').checked ? moment.viewFilter() : () => true;
    jump(moment, Math.sign(count), test, Math.abs(count));
}

/**
 * Goes to the next step of the kind in the menu.
 * @param {Moment} moment @param {number} direction
 */
function jumpToKind(moment, direction) {
    const kind = element('kinds').value || moment.state.step(moment.state.position).kind;
    jump(moment, direction, step => step[0] === kind);
}

/**
 * Returns the function that plays or pauses. Playing stops at each caption.
 * @param {Moment} moment
 */
function makePlayer(moment) {
    let request = 0;
    let due = 0;
    let then = 0;
    /** @param {number} now */
    function tick(now) {
        due += Math.min(now - then, 250) / 1000 * moment.speed;
        then = now;
        request = requestAnimationFrame(tick);
        if (due < 1)
            return;
        advance(moment, Math.floor(due));
        due %= 1;
        const {state} = moment;
        if (state.position === state.last || state.step(state.position).kind === 'caption')
            toggle();
    }
    function toggle() {
        if (!request && moment.state.position === moment.state.last)
            moment.seek(0);
        cancelAnimationFrame(request);
        request = request ? 0 : requestAnimationFrame(tick);
        [due, then] = [1, performance.now()];
        write('play', request ? 'Pause' : 'Play');
    }
    return toggle;
}

/** @param {Moment} moment */
function toggleTheme(moment) {
    const root = document.documentElement;
    const isDark = getComputedStyle(root).getPropertyValue('color-scheme') === 'dark';
    root.dataset.theme = isDark ? 'light' : 'dark';
    moment.changed();
}

/**
 * Each command has a button's id or none, its keys, what the help says, and its action.
 * @param {Moment} moment @param {Pen} pen
 * @returns {[string, string[], string, (key: string) => void][]}
 */
function commands(moment, pen) {
    /** @param {PackedStep} step */
    const isCaption = step => step[0] === 'caption';
    const help = /** @type {HTMLDialogElement} */ (document.querySelector('dialog'));
    /** @type {Record<string, number[]>} */
    const moves = {h: [-1, 0], j: [0, 1], k: [0, -1], l: [1, 0]};
    return [
        ['play', ['Space'], 'Play or pause', makePlayer(moment)],
        ['forward', ['ArrowRight'], 'One step forwards', () => advance(moment, 1)],
        ['back', ['ArrowLeft'], 'One step back', () => advance(moment, -1)],
        ['next-kind', ['n'], 'The next event of this kind', () => jumpToKind(moment, 1)],
        ['previous-kind', ['p'], 'The one before', () => jumpToKind(moment, -1)],
        ['next-caption', ['PageDown'], 'The next caption', () => jump(moment, 1, isCaption)],
        ['previous-caption', ['PageUp'], 'The one before', () => jump(moment, -1, isCaption)],
        ['', ['Home', 'End'], 'The start; the end',
         key => moment.seek(key === 'Home' ? 0 : moment.state.last)],
        ['', VIEWS.map((_, index) => String(index + 1)), 'The views',
         key => moment.show(new URLSearchParams({view: VIEWS[Number(key) - 1].name}))],
        ['', Object.keys(moves), 'Choose what lies left, below, above, right',
         key => pen.moveCursor(moves[key][0], moves[key][1], moment.isChosen())],
        ['follow', ['Escape'], 'Follow the events again', () => moment.choose({})],
        ['', ['+', '=', '-'], 'Zoom physical memory',
         key => moment.setZoom(moment.zoom + (key === '-' ? -1 : 1))],
        ['theme', ['t'], 'Light or dark', () => toggleTheme(moment)],
        ['help', ['?'], 'This list', () => help.showModal()],
    ];
}

/**
 * Whether a key is for the field, menu, button or dialog that it was pressed in.
 * @param {KeyboardEvent} event
 */
function isOwnKey(event) {
    const target = /** @type {HTMLElement} */ (event.target);
    const selector = event.key === ' ' ? 'button, [type=checkbox], ' : '';
    return event.ctrlKey || event.altKey || event.metaKey ||
           Boolean(target.closest(`${selector}select, [type=text], dialog`));
}

/** @param {Moment} moment */
function connectFields(moment) {
    /** @param {'frame' | 'address'} key @param {(value: number) => void} choose */
    const connect = (key, choose) => element(key).addEventListener('change', () => {
        const value = parseNumber(element(key).value.replace(/^\s*(0x)?/i, '0x'));
        const {firstFrame, endFrame} = moment.state.machine;
        const [least, end] = key === 'frame' ? [firstFrame, endFrame] : [0, 2 ** 38];
        const isValid = value >= least && value < end;
        write('complaint', isValid ? '' : `The ${key} must be in hexadecimal, from ` +
              `${least.toString(16)} to ${(end - 1).toString(16)}.`);
        if (isValid)
            choose(value);
    });
    connect('frame', frame => moment.choose({frame}));
    connect('address', address => moment.choose({space: moment.focus().space, address}));
    element('space').addEventListener('change', () =>
        moment.choose({space: Number(element('space').value)}));
    element('speed').addEventListener('change', () =>
        moment.show(new URLSearchParams({speed: element('speed').value})));
    element('scrubber').addEventListener('input', () =>
        moment.seek(Number(element('scrubber').value)));
}

/** @param {Moment} moment @param {Pen} pen */
export function connectControls(moment, pen) {
    const all = commands(moment, pen);
    for (const [id, keys, text, act] of all) {
        const names = keys.map(key => make('kbd', key.replace('Arrow', '')));
        element('keys').append(make('dt', '', ...names), make('dd', text));
        if (id) {
            element(id).addEventListener('click', () => act(keys[0]));
            element(id).title = `${text} (${keys[0]})`;
        }
    }
    document.addEventListener('keydown', event => {
        const key = event.key === ' ' ? 'Space' : event.key;
        const command = all.find(([, keys]) => keys.includes(key));
        if (command && !isOwnKey(event)) {
            event.preventDefault();
            command[3](key);
        }
    });
    // After a click, Space should play, and not press that button again.
    document.addEventListener('click', event => {
        if (event.detail > 0 && document.activeElement instanceof HTMLButtonElement)
            document.activeElement.blur();
    });
    for (const view of VIEWS) {
        const tab = make('button', view.title);
        tab.id = `view-${view.name}`;
        tab.addEventListener('click', () => moment.show(new URLSearchParams({view: view.name})));
        element('views').append(tab);
    }
    const present = new Set(moment.state.recording.steps.map(step => step[0]));
    element('kinds').append(...Object.keys(KINDS).filter(kind => present.has(kind))
        .map(kind => new Option(KINDS[kind][0], kind)));
    connectFields(moment);
}
