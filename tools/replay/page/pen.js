/*
 * Drawing on a canvas. A picture is drawn afresh for each moment, in units that grow with the
 * window. It notes its targets as it goes: the boxes that the mouse or the keyboard can choose.
 */
import {useOf, hex, shortFrame} from './words.js';

const NEAR = 60;

/** @param {Box} box */
const middleOf = ({x, y, w, h}) => ({x: x + w / 2, y: y + h / 2});

/** @param {Box} box @param {{x: number, y: number}} point */
const holds = (box, {x, y}) => x >= box.x && x < box.x + box.w && y >= box.y && y < box.y + box.h;

export class Pen {
    /** @param {HTMLCanvasElement} canvas @param {number} leastWidth @param {number} leastHeight */
    constructor(canvas, leastWidth, leastHeight) {
        this.canvas = canvas;
        this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
        this.least = {w: leastWidth, h: leastHeight};
        this.width = leastWidth;
        this.height = leastHeight;
        this.scale = 1;
        /** @type {Map<string, string>} */
        this.variables = new Map();
        /** @type {{box: Box, tip: string, act: (x: number) => void}[]} */
        this.targets = [];
        /** @type {Box[]} */
        this.rings = [];
        /** Where the user last chose something. */
        this.cursor = {x: 0, y: 0};
        /** @param {MouseEvent} event */
        const pointOf = event => ({x: event.offsetX / this.scale, y: event.offsetY / this.scale});
        canvas.addEventListener('click', event => {
            this.cursor = pointOf(event);
            const target = this.targetAt(this.cursor);
            if (target)
                target.act(this.cursor.x);
        });
        canvas.addEventListener('mousemove', event => {
            const target = this.targetAt(pointOf(event));
            canvas.title = target ? target.tip : '';
            canvas.classList.toggle('pointing', Boolean(target));
        });
    }

    /** @param {{x: number, y: number}} point */
    targetAt(point) {
        return this.targets.filter(({box}) => holds(box, point)).pop();
    }

    /**
     * Chooses the nearest target in a direction. It starts from a ring, unless the user has chosen
     * something that has none.
     * @param {number} dx @param {number} dy @param {boolean} isChosen
     */
    moveCursor(dx, dy, isChosen) {
        /** @param {{x: number, y: number}} point */
        const distance = ({x, y}) => Math.hypot(x - this.cursor.x, y - this.cursor.y);
        const [ring] = this.rings.map(middleOf).sort((a, b) => distance(a) - distance(b));
        const from = ring && (!isChosen || distance(ring) < NEAR) ? ring : this.cursor;
        const [best] = this.targets.filter(({box, tip}) => tip && !holds(box, from)).map(target => {
            const {x, y} = middleOf(target.box);
            const along = (x - from.x) * dx + (y - from.y) * dy;
            const aside = Math.abs((x - from.x) * dy + (y - from.y) * dx);
            return {target, cost: along > 2 ? along + 3 * aside : Infinity};
        }).filter(({cost}) => cost < Infinity).sort((a, b) => a.cost - b.cost);
        if (best) {
            this.cursor = middleOf(best.target.box);
            best.target.act(this.cursor.x);
        }
    }

    /** Starts a new picture. */
    begin() {
        const {clientWidth, clientHeight} = this.canvas;
        const ratio = window.devicePixelRatio;
        this.scale = Math.min(clientWidth / this.least.w, clientHeight / this.least.h) || 1;
        this.width = Math.max(clientWidth / this.scale, this.least.w);
        this.height = Math.max(clientHeight / this.scale, this.least.h);
        const [width, height] = [Math.round(clientWidth * ratio), Math.round(clientHeight * ratio)];
        if (this.canvas.width !== width || this.canvas.height !== height)
            Object.assign(this.canvas, {width, height});
        this.context.setTransform(this.scale * ratio, 0, 0, this.scale * ratio, 0, 0);
        this.context.clearRect(0, 0, this.width + 1, this.height + 1);
        this.context.textBaseline = 'middle';
        this.variables.clear();
        this.targets = [];
        this.rings = [];
    }

    /** @param {string} name */
    variable(name) {
        if (!this.variables.has(name))
            this.variables.set(name, getComputedStyle(this.canvas).getPropertyValue(`--${name}`));
        return String(this.variables.get(name));
    }

    /**
     * Fills and outlines the present path.
     * @param {Stroke} style
     */
    paint({fill, stroke, width = 1, dashed = false, alpha = 1}) {
        const context = this.context;
        context.globalAlpha = alpha;
        if (fill) {
            context.fillStyle = this.variable(fill);
            context.fill();
        }
        if (stroke) {
            context.strokeStyle = this.variable(stroke);
            context.lineWidth = width;
            context.setLineDash(dashed ? [4, 3] : []);
            context.stroke();
        }
        context.globalAlpha = 1;
    }

    /** @param {Box} box @param {Stroke} style */
    box({x, y, w, h}, style) {
        const radius = Math.min(style.radius === undefined ? 3 : style.radius, w / 4, h / 5);
        const corners = [[x + w, y], [x + w, y + h], [x, y + h], [x, y], [x + w, y]];
        this.context.beginPath();
        if (radius < 1.5) {
            this.context.rect(x, y, w, h);
        } else {
            this.context.moveTo(x + radius, y);
            for (let i = 0; i < 4; i++) {
                const [from, to] = [corners[i], corners[i + 1]];
                this.context.arcTo(from[0], from[1], to[0], to[1], radius);
            }
            this.context.closePath();
        }
        this.paint(style);
    }

    /**
     * A line through points; or with a fill, a polygon.
     * @param {number[][]} points @param {Stroke} style
     */
    path(points, style) {
        this.context.beginPath();
        for (const [x, y] of points)
            this.context.lineTo(x, y);
        this.paint(style);
    }

    /**
     * An S-shaped line, whose ends are upright or else level.
     * @param {number[]} from @param {number[]} to @param {boolean} upright @param {Stroke} style
     */
    curve([x1, y1], [x2, y2], upright, style) {
        const [x, y] = [(x1 + x2) / 2, (y1 + y2) / 2];
        this.context.beginPath();
        this.context.moveTo(x1, y1);
        if (upright)
            this.context.bezierCurveTo(x1, y, x2, y, x2, y2);
        else
            this.context.bezierCurveTo(x, y1, x, y2, x2, y2);
        this.paint(style);
    }

    /** @param {number[]} from @param {number[]} to @param {string} color @param {number} width */
    arrow([x1, y1], [x2, y2], color, width) {
        const length = Math.hypot(x2 - x1, y2 - y1) / (4 + width);
        const [dx, dy] = [(x2 - x1) / length, (y2 - y1) / length];
        const [x, y] = [x2 - 1.5 * dx, y2 - 1.5 * dy];
        this.path([[x1, y1], [x, y]], {stroke: color, width});
        this.path([[x2, y2], [x + 0.8 * dy, y - 0.8 * dx], [x - 0.8 * dy, y + 0.8 * dx]],
                  {fill: color});
    }

    /**
     * Writes one line, centred on `y`, and returns its width.
     * @param {string} text @param {number} x @param {number} y @param {Lettering} [style]
     */
    text(text, x, y, style = {}) {
        const {color = 'ink', size = 13, bold, mono, align = 'left', room = Infinity} = style;
        const context = this.context;
        context.font = `${bold ? 600 : 400} ${size}px ${this.variable(mono ? 'mono' : 'sans')}`;
        context.fillStyle = this.variable(color);
        context.textAlign = align;
        let width = context.measureText(text).width;
        if (width > room) {
            const kept = Math.floor(text.length * room / width) - 1;
            text = kept > 0 ? `${text.slice(0, kept)}…` : '';
            width = room;
        }
        context.fillText(text, x, y + 0.5, width);
        return width;
    }

    /**
     * Text in the middle of a box.
     * @param {string} text @param {Box} box @param {Lettering} style
     */
    label(text, box, style) {
        this.text(text, box.x + box.w / 2, box.y + box.h / 2,
                  {align: 'center', room: box.w, ...style});
    }

    /** @param {string} title @param {string} note @param {number} x @param {number} y */
    heading(title, note, x, y, room = this.width - x) {
        const width = this.text(title, x, y, {size: 15, bold: true, room: room * 0.7}) + 10;
        this.text(note, x + width, y + 0.5, {color: 'muted', room: room - width});
    }

    /**
     * Marks a box as the one in focus.
     * @param {Box} box
     */
    ring({x, y, w, h}) {
        const box = {x: x - 2, y: y - 2, w: w + 4, h: h + 4};
        this.box(box, {stroke: 'surface', width: 5, radius: 5});
        this.box(box, {stroke: 'accent', width: 2.5, radius: 5});
        this.rings.push(box);
    }

    /**
     * The keyboard passes over a target with no tip.
     * @param {Box} box @param {string} tip @param {(x: number) => void} act
     */
    target(box, tip, act) {
        this.targets.push({box, tip, act});
    }

    /** @param {string} text @param {Box} box @param {() => void} act */
    button(text, box, act) {
        this.box(box, {fill: 'well', stroke: 'line', radius: 6});
        this.label(text, box, {size: 12, room: box.w - 8});
        this.target(box, '', act);
    }

    /**
     * A box in the colour of a use, with text if that fits.
     * @param {string} use @param {Box} box @param {string} text
     */
    tile(use, box, text) {
        const isFree = use === 'F';
        const margin = text.length > 1 ? 5 : 1;
        const size = Math.min(13, box.h - 2, (box.w - margin) / (0.61 * text.length));
        const hasEdge = isFree && box.w > 3 && box.h > 9;
        this.box(box, {fill: useOf(use).color, stroke: hasEdge ? 'edge' : undefined});
        if (text && size >= 8)
            this.label(text, box, {mono: true, size, color: isFree ? 'muted' : 'on-tile'});
    }

    /**
     * A tile for one frame, which can be chosen.
     * @param {Scene} scene @param {number} frame @param {Box} box
     */
    frame(scene, frame, box, text = shortFrame(frame)) {
        const use = scene.state.blockAt(frame).use;
        this.tile(use, box, text);
        this.target(box, `frame ${hex(frame)}, ${useOf(use).name}`, () => scene.choose({frame}));
        if (frame === scene.focus.frame)
            this.ring(box);
    }
}
