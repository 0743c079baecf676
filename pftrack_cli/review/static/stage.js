// The picture, the boxes on it, and drawing them with the mouse.

import { FONT, freshContext, onDrag, pointOf, shade } from "./canvas.js";
import { Sight, chosenTarget, clamp, colourOf, model, rowOf, titleOf, update } from "./model.js";
import { Viewport } from "./viewport.js";

const GRIP = 7;
const LEAST_DRAG = 4;
const LABEL_HEIGHT = 20;

export class Stage {
  /** Whether the view keeps to the chosen target. */
  following = false;
  #draft = null;
  #followed = null;

  /** `onBox(target, frame, box)` returns a promise. `onPress` is told that the user has taken hold. */
  constructor(canvas, onBox, onPress) {
    Object.assign(this, { canvas, onBox, view: new Viewport(canvas) });
    onDrag(canvas, (event) => {
      if (event.button !== 0 || event.altKey) return this.#pan(event);
      onPress();
      return this.#edit(event);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons) canvas.style.cursor = cursorFor(this.#gripAt(event));
    });
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    const onWheel = (event) => {
      event.preventDefault();
      this.zoomBy(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 400), pointOf(canvas, event));
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
    new ResizeObserver(() => update()).observe(canvas);
  }

  zoomBy(factor, about) {
    this.view.zoomBy(factor, about);
    update();
  }

  fit() {
    this.following = false;
    this.zoomBy(0);
  }

  toggleFollowing() {
    const box = chosenBox();
    if (this.following || !box) return this.fit();
    [this.following, this.#followed] = [true, null];
    this.view.closeUp(box);
    update();
  }

  /** Let go of the box being dragged. Returns whether there was one. */
  abandon() {
    const had = this.#draft !== null;
    this.#draft = null;
    update();
    return had;
  }

  draw() {
    const { view } = this;
    this.#keepTargetInView();
    view.confine();
    const context = freshContext(this.canvas);
    if (!model.picture) return;
    context.imageSmoothingEnabled = !model.exact || view.scale[1] < 4;
    context.drawImage(model.picture, ...view.rectangle([0, 0, model.video.width, model.video.height]));
    const draft = this.#draft?.frame === model.frame && this.#draft.box ? this.#draft : null;
    for (const target of model.tracks.targets) {
      const { box, sight, text } = rowOf(target, model.frame);
      if (!box || draft?.target === target.id) continue;
      const colour = sight === Sight.LOST ? shade("lost") : colourOf(target.id);
      drawBox(context, view.rectangle(box), colour, sight, target.id === model.chosen);
      drawLabel(context, view.rectangle(box), colour, titleOf(target), text);
    }
    if (draft) drawBox(context, view.rectangle(draft.box), colourOf(draft.target), Sight.TRACKED, true);
  }

  #keepTargetInView() {
    const [box, place] = [chosenBox(), `${model.chosen}@${model.frame}`];
    // Only on coming to a frame, or the picture would slide from under a box that is being put right.
    if (this.following && box && place !== this.#followed) this.view.centreOn(box);
    this.#followed = place;
  }

  #pan(event) {
    const held = this.view.toFrame(pointOf(this.canvas, event));
    this.canvas.style.cursor = "grabbing";
    const move = (moved) => {
      this.view.hold(held, pointOf(this.canvas, moved));
      update();
    };
    return { move };
  }

  #edit(event) {
    const pressed = pointOf(this.canvas, event);
    const [grip, before, from] = [this.#gripAt(event), chosenBox(), this.view.toFrame(pressed)];
    const draft = (this.#draft = { target: model.chosen, frame: model.frame, box: null });
    const move = (moved) => {
      const point = pointOf(this.canvas, moved);
      if (!draft.box && Math.hypot(point[0] - pressed[0], point[1] - pressed[1]) < LEAST_DRAG) return;
      const to = this.view.toFrame(point);
      draft.box = grip ? dragged(before, grip, [to[0] - from[0], to[1] - from[1]]) : between(inside(from), inside(to));
      update();
    };
    const end = async (completed) => {
      if (this.#draft !== draft) return;
      if (!draft.box) this.#chooseAt(from);
      else if (completed && Math.min(draft.box[2], draft.box[3]) >= 1)
        await this.onBox(draft.target, draft.frame, draft.box);
      if (this.#draft === draft) this.abandon();
    };
    return { move, end };
  }

  #chooseAt([left, top]) {
    const under = model.tracks.targets.findLast((target) => {
      const [x, y, w, h] = rowOf(target, model.frame).box ?? [0, 0, -1, -1];
      return x <= left && left <= x + w && y <= top && top <= y + h;
    });
    if (under) update({ chosen: under.id });
  }

  /** For each axis -1 or 1 on an edge of the chosen box, and 0 between its edges. Null off the box. */
  #gripAt(event) {
    const box = chosenBox();
    if (!box || event.shiftKey) return null;
    const rectangle = this.view.rectangle(box);
    const grip = pointOf(this.canvas, event).map((value, axis) => {
      const [offset, length] = [value - rectangle[axis], rectangle[axis + 2]];
      const inward = Math.min(GRIP, length / 4);
      if (offset < -GRIP || offset > length + GRIP) return null;
      return offset < inward ? -1 : offset > length - inward ? 1 : 0;
    });
    return grip.includes(null) ? null : grip;
  }
}

function chosenBox() {
  const target = chosenTarget();
  return target ? rowOf(target, model.frame).box : null;
}

const inside = ([x, y]) => [clamp(x, 0, model.video.width), clamp(y, 0, model.video.height)];
const between = ([a, b], [c, d]) => [Math.min(a, c), Math.min(b, d), Math.abs(a - c), Math.abs(b - d)];

function dragged(box, grip, shift) {
  const whole = !grip[0] && !grip[1];
  const corner = (side) =>
    shift.map((by, axis) => box[axis] + (side > 0 ? box[axis + 2] : 0) + (whole || grip[axis] === side ? by : 0));
  return between(corner(-1), corner(1));
}

function cursorFor(grip) {
  if (!grip) return "crosshair";
  const compass = ["n", "", "s"][grip[1] + 1] + ["w", "", "e"][grip[0] + 1];
  return compass ? `${compass}-resize` : "move";
}

function drawBox(context, [x, y, w, h], colour, sight, withGrips) {
  context.setLineDash({ [Sight.LOST]: [4, 4], [Sight.OCCLUDED]: [8, 5] }[sight] ?? []);
  // The dark line beneath keeps the box visible on any ground.
  for (const [style, width] of [
    ["#00000070", 4],
    [colour, 2],
  ]) {
    Object.assign(context, { strokeStyle: style, lineWidth: width });
    context.strokeRect(x, y, w, h);
  }
  context.setLineDash([]);
  if (!withGrips || Math.min(w, h) < 3 * GRIP) return;
  Object.assign(context, { fillStyle: "#fff", strokeStyle: "#000a", lineWidth: 1 });
  for (const [left, top] of [
    [x, y],
    [x + w, y],
    [x, y + h],
    [x + w, y + h],
  ]) {
    context.fillRect(left - 3, top - 3, 6, 6);
    context.strokeRect(left - 3.5, top - 3.5, 7, 7);
  }
}

function drawLabel(context, [x, y, , h], colour, title, state) {
  context.font = `600 ${FONT}`;
  const indent = context.measureText(title).width + 14;
  const width = indent + context.measureText(state).width + 4;
  const top = y > LABEL_HEIGHT + 8 ? y - LABEL_HEIGHT - 6 : y + h + 6;
  context.fillStyle = "#0b0d11dd";
  context.beginPath();
  context.roundRect(x - 1, top, width, LABEL_HEIGHT, 5);
  context.fill();
  context.fillStyle = colour;
  context.fillText(title, x + 6, top + LABEL_HEIGHT / 2 + 0.5);
  Object.assign(context, { font: FONT, fillStyle: shade("text") });
  context.fillText(state, x - 1 + indent, top + LABEL_HEIGHT / 2 + 0.5);
}
