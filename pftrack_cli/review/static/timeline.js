// A lane for each target, with its state and confidence on every frame.

import { freshContext, onDrag, pointOf, shade } from "./canvas.js";
import { Sight, clamp, colourOf, frameAt, model, timeOf, timeText, titleOf, update } from "./model.js";

const RULER = 24;
const GAP = 6;
const RIGHT_MARGIN = 6;
const LEAST_SPAN = 20;
const TICK_SECONDS = [0.001, 0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 36000];
const SHADES = { [Sight.LOST]: "lost", [Sight.OCCLUDED]: "occluded", [Sight.TRACKED]: "tracked" };

const HATCHING = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
const pen = Object.assign(HATCHING.getContext("2d"), { strokeStyle: shade("absent") });
pen.stroke(new Path2D("M0 8L8 0"));

export class Timeline {
  #followed = null;

  constructor(canvas, onScrub) {
    const count = model.video.times.length;
    Object.assign(this, { canvas, onScrub, start: model.video.first, span: count, count });
    onDrag(canvas, (event) => this.#press(event));
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  get #laneHeight() {
    return innerHeight <= 520 ? 18 : model.tracks.targets.length > 2 ? 26 : 38;
  }

  /** The room for the targets' names. */
  get #left() {
    return Math.round(clamp(this.canvas.clientWidth / 9, 64, 150));
  }

  get #width() {
    return this.canvas.clientWidth - this.#left - RIGHT_MARGIN;
  }

  /** The left edge of a frame. */
  #x(frame) {
    return this.#left + ((frame - this.start) / this.span) * this.#width;
  }

  #position(x) {
    return this.start + ((x - this.#left) / this.#width) * this.span;
  }

  #frameUnder(event) {
    return clamp(Math.floor(this.#position(pointOf(this.canvas, event)[0])), model.video.first, model.video.last);
  }

  #press(event) {
    if (event.button !== 0) return null;
    const lane = Math.floor((pointOf(this.canvas, event)[1] - RULER) / (this.#laneHeight + GAP));
    // A box for a new target may be looked for by scrubbing, so that choice is left alone.
    const { targets } = model.tracks;
    if (targets[lane] && targets.some((target) => target.id === model.chosen)) update({ chosen: targets[lane].id });
    if (pointOf(this.canvas, event)[0] < this.#left - 8) return null;
    const [anchor, selecting] = [this.#frameUnder(event), event.shiftKey];
    const move = (moved) => {
      const frame = this.#frameUnder(moved);
      const from = frame === anchor && moved === event ? model.wanted : anchor;
      update({ selection: selecting ? [Math.min(from, frame), Math.max(from, frame)] : null });
      this.onScrub(frame);
    };
    move(event);
    return { move };
  }

  #wheel(event) {
    const lanes = this.canvas.parentElement;
    if (lanes.scrollHeight > lanes.clientHeight && !event.ctrlKey) return;
    event.preventDefault();
    const [x] = pointOf(this.canvas, event);
    const held = this.#position(x + event.deltaX);
    this.span = clamp(
      this.span * Math.exp(clamp(event.deltaY, -200, 200) / 400),
      Math.min(LEAST_SPAN, this.count),
      this.count,
    );
    this.#startAt(this.start + held - this.#position(x));
    update();
  }

  #startAt(frame) {
    this.start = clamp(frame, model.video.first, model.video.first + this.count - this.span);
  }

  draw() {
    const { targets, doubts, cuts } = model.tracks;
    const [height, pitch] = [this.#laneHeight, this.#laneHeight + GAP];
    const bottom = RULER + Math.max(targets.length, 1) * pitch - GAP;
    this.canvas.style.height = `${bottom + 4}px`;
    const outOfView = model.wanted < this.start || model.wanted >= this.start + this.span;
    if (outOfView && model.wanted !== this.#followed) this.#startAt(model.wanted - this.span / 2);
    this.#followed = model.wanted;

    const context = freshContext(this.canvas);
    this.#drawRuler(context);
    context.fillStyle = shade("well");
    if (!targets.length) context.fillRect(this.#left, RULER, this.#width, height);
    targets.forEach((target, lane) => {
      context.globalAlpha = target.id === model.chosen ? 1 : 0.55;
      this.#drawLane(context, target, RULER + lane * pitch, height);
    });
    context.globalAlpha = 1;
    doubts.forEach(({ target, first, last }) => {
      context.fillStyle = shade("text");
      this.#band(context, [first, last], RULER + targets.findIndex(({ id }) => id === target) * pitch + height + 1, 2);
    });
    context.fillStyle = shade("cut");
    for (const cut of cuts.filter((frame) => frame > this.start && frame < this.start + this.span))
      context.fillRect(Math.round(this.#x(cut)) - 1, RULER - 5, 2, bottom - RULER + 5);
    context.fillStyle = `${shade("accent")}55`;
    if (model.selection) this.#band(context, model.selection, RULER - 4, bottom - RULER + 8);
    this.#drawPlayhead(context, bottom);
  }

  #band(context, [first, last], top, height) {
    const [left, right] = [this.#x(first), this.#x(last + 1)].map((x) =>
      clamp(x, this.#left, this.#left + this.#width),
    );
    if (last + 1 > this.start && first < this.start + this.span)
      context.fillRect(left, top, Math.max(right - left, 2), height);
  }

  #drawRuler(context) {
    const ends = [this.start, this.start + this.span - 1];
    const [from, to] = ends.map((frame) => timeOf(clamp(Math.round(frame), model.video.first, model.video.last)));
    const step = TICK_SECONDS.find((seconds) => (to - from) / seconds < this.#width / 80) ?? to - from;
    let right = -Infinity;
    for (let tick = Math.ceil(from / step); tick * step <= to; tick++) {
      const x = Math.round(this.#x(frameAt(tick * step)));
      if (x < right) continue;
      const text = timeText(tick * step, Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0));
      context.fillStyle = shade("line");
      context.fillRect(x, 5, 1, RULER - 5);
      context.fillStyle = shade("quiet");
      right = x + 10 + context.measureText(text).width;
      if (right < this.canvas.clientWidth) context.fillText(text, x + 5, 11);
    }
  }

  #drawLane(context, target, top, height) {
    context.fillStyle = colourOf(target.id);
    context.fillRect(0, top, 4, height);
    const label = target.name ? `${target.id} ${target.name}` : titleOf(target);
    context.fillText(shortened(context, label, this.#left - 16), 9, top + height / 2);
    context.fillStyle = shade("well");
    context.fillRect(this.#left, top, this.#width, height);
    const shades = Object.fromEntries(Object.entries(SHADES).map(([sight, name]) => [sight, shade(name)]));
    for (let x = this.#left; x < this.#left + this.#width; x++) {
      const [sight, confidence] = this.#worst(target, x);
      if (!sight) continue;
      const bar = sight === Sight.LOST ? height : Math.max(confidence * height, 2);
      context.fillStyle = `${shades[sight]}${sight === Sight.LOST ? "88" : "66"}`;
      context.fillRect(x, top + height - bar, 1, bar);
      context.fillStyle = shades[sight];
      context.fillRect(x, top + height - (sight === Sight.LOST ? 2 : bar), 1, 2);
    }
    context.fillStyle = `${shade("raised")}ee`;
    const stale = [...target.waiting, ...target.cancelled];
    stale.forEach((span) => this.#band(context, span, top, height));
    context.fillStyle = context.createPattern(HATCHING, "repeat");
    stale.forEach((span) => this.#band(context, span, top, height));
    context.fillStyle = shade("absent");
    target.absent.forEach((span) => this.#band(context, span, top, height));
    for (const frame of target.given) {
      if (frame + 1 > this.start && frame < this.start + this.span)
        drawDiamond(context, this.#x(frame + 0.5), top + height / 2);
    }
  }

  /** A column may stand for many frames. It shows the worst, so that no short loss is hidden. */
  #worst({ sight, confidence }, x) {
    const [from, to] = [x, x + 1].map((edge) => Math.floor(this.#position(edge)) - model.video.first);
    let worst = [sight[from], confidence[from]];
    for (let row = from + 1; row < to; row++)
      worst = [Math.min(worst[0], sight[row]), Math.min(worst[1], confidence[row])];
    return worst;
  }

  #drawPlayhead(context, bottom) {
    const x = Math.round(this.#x(model.wanted + 0.5));
    context.fillStyle = shade("accent");
    context.fillRect(x - 1, RULER - 6, 2, bottom - RULER + 10);
    context.beginPath();
    context.arc(x, RULER - 7, 4.5, 0, 2 * Math.PI);
    context.fill();
  }
}

function shortened(context, text, width) {
  const letters = [...text];
  if (context.measureText(text).width <= width) return text;
  while (letters.length > 1 && context.measureText(`${letters.join("")}…`).width > width) letters.pop();
  return `${letters.join("")}…`;
}

function drawDiamond(context, x, y) {
  Object.assign(context, { fillStyle: shade("text"), strokeStyle: shade("well"), lineWidth: 1.5 });
  context.beginPath();
  for (const [across, down] of [
    [0, -7],
    [7, 0],
    [0, 7],
    [-7, 0],
  ])
    context.lineTo(x + across, y + down);
  context.closePath();
  context.fill();
  context.stroke();
}
