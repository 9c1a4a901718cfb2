/* Unpacks the recording, and draws the page whenever the moment has changed. */
import {connectControls} from './controls.js';
import {Moment, VIEWS} from './moment.js';
import {element, write, writePanel} from './panel.js';
import {Pen} from './pen.js';
import {State} from './state.js';
import {drawTimeline} from './timeline.js';

const URL_DELAY = 200; // In milliseconds. Browsers limit how often a page may change its URL.

/**
 * The recording is JSON, compressed by gzip and written in base 64.
 * @returns {Promise<Recording>}
 */
function unpack() {
    const text = atob(String(element('recording').textContent));
    const bytes = new Uint8Array(text.length);
    for (let index = 0; index < text.length; index++)
        bytes[index] = text.charCodeAt(index);
    const gunzip = new (/** @type {any} */ (window).DecompressionStream)('gzip');
    const packed = /** @type {ReadableStream} */ (new Response(bytes).body);
    return new Response(packed.pipeThrough(gunzip)).json();
}

/** @param {string} id @param {number} width @param {number} height */
function penFor(id, width, height) {
    return new Pen(/** @type {HTMLCanvasElement} */ (document.getElementById(id)), width, height);
}

/** @param {Recording} recording */
function start(recording) {
    const state = new State(recording);
    const pens = {view: penFor('picture', 920, 400), map: penFor('map', 200, 56),
                  timeline: penFor('timeline', 400, 46)};
    let timelineLook = '';
    let isDue = false;
    let urlTimer = 0;
    const moment = new Moment(state, () => {
        if (!isDue)
            Promise.resolve().then(draw);
        isDue = true;
    });

    function draw() {
        const scene = moment.scene();
        isDue = false;
        // Before the text changes, or measuring a canvas would lay the page out an extra time.
        pens.map.begin();
        pens.view.begin();
        moment.view.draw(pens.view, scene);
        writePanel(moment, scene, pens.map);
        const look = `${innerWidth} ${innerHeight} ${pens.view.variable('ink')}`;
        if (look !== timelineLook)
            drawTimeline(pens.timeline, state, moment.captions);
        timelineLook = look;
        for (const view of VIEWS)
            element(`view-${view.name}`).setAttribute('aria-pressed', String(view === moment.view));
        element('picture').setAttribute('aria-label', `${moment.view.title} view`);
        element('speed').value = String(moment.speed);
        element('scrubber').value = String(state.position);
        clearTimeout(urlTimer);
        urlTimer = window.setTimeout(() => history.replaceState(null, '', moment.toHash()),
                                     URL_DELAY);
    }

    document.title = `${recording.title} · Octavo replay`;
    write('command', recording.title);
    write('settings', recording.settings);
    element('captions').hidden = moment.captions.length === 0;
    element('scrubber').max = String(state.last);
    connectControls(moment, pens.view);
    new ResizeObserver(moment.changed).observe(element('picture'));
    // Not from `location`, which the timer above may have written to since.
    window.addEventListener('hashchange', event => moment.fromHash(new URL(event.newURL).hash));
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', moment.changed);
    moment.fromHash(location.hash);
    Object.assign(window, {moment}); // For the browser's console, the tests and the benchmark.
}

Promise.resolve().then(unpack).then(start)
    .catch(error => write('sentence', `This browser cannot open the recording: ${error}`));
