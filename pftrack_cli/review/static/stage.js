// The picture, and placing a box on it with the mouse or the keys.

import { GRIP, drawBox, drawLabels } from "./boxes.js";
import { freshContext, onDrag, pointOf, shade } from "./canvas.js";
import { Sight, chosenBox, clamp, colourOf, model, offeredBox, rowOf, titleOf, update } from "./model.js";
import { Viewport } from "./viewport.js";

// In screen pixels. A hand slips by a few while it clicks, and that must not change a box.
const LEAST_DRAG = 8;
const LEAST_SIDE = 5;
// Of the picture on show, for a box that the keys start from nothing.
const FIRST_BOX_SHARE = 0.15;
const OFFER_COLOUR = "#ffffff";

export class Stage {
  /** Whether the view keeps to the chosen target. */
  following = false;
  #followed = null;

  /** `onBox(target, frame, box)` returns a promise. `onPress` is told that the user has taken hold.
   * `onClick(point, scale, withShift)` is told of a click that does not choose another target. */
  constructor(canvas, { onBox, onPress, onSlip, onClick }) {
    Object.assign(this, { canvas, onBox, onSlip, onClick, view: new Viewport(canvas) });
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

  /** Let go of the box being placed. Returns whether there was one. */
  abandon() {
    const had = model.draft !== null;
    update({ draft: null });
    return had;
  }

  /** Take hold of the chosen target's box, or of a new one in the middle, for the arrow keys to move. */
  startWithKeys() {
    const { width, height } = model.video;
    const side = Math.max(Math.round((FIRST_BOX_SHARE * Math.min(width, height)) / this.view.zoom), 2);
    const fresh = [...this.view.centre.map((middle) => Math.round(middle - side / 2)), side, side];
    const [x, y, w, h] = chosenBox() ?? fresh;
    const box = [clamp(x, 1 - w, width - 1), clamp(y, 1 - h, height - 1), w, h];
    update({ draft: { target: model.chosen, frame: model.frame, box, byKeys: true } });
  }

  /** Move the box, or with `resizing` its lower right corner, by this many of the frame's pixels. */
  nudge([across, down], resizing) {
    const { width, height } = model.video;
    const [x, y, w, h] = model.draft.box;
    model.draft.box = resizing
      ? [x, y, clamp(w + across, 1, 2 * width), clamp(h + down, 1, 2 * height)]
      : [clamp(x + across, 1 - w, width - 1), clamp(y + down, 1 - h, height - 1), w, h];
    this.view.centreOn(model.draft.box);
    update();
  }

  /** The box stays on show until the server has answered. */
  async commit() {
    const { draft } = model;
    draft.byKeys = false;
    await this.onBox(draft.target, draft.frame, draft.box);
    if (model.draft === draft) this.abandon();
  }

  draw() {
    const { view } = this;
    this.#keepTargetInView();
    view.confine();
    const context = freshContext(this.canvas);
    if (!model.picture) return;
    context.imageSmoothingEnabled = !model.exact || view.scale[1] < 4;
    context.drawImage(model.picture, ...view.rectangle([0, 0, model.video.width, model.video.height]));
    const draft = model.draft?.frame === model.frame && model.draft.box ? model.draft : null;
    const labels = [];
    for (const target of model.tracks.targets) {
      const { box, sight, text } = rowOf(target, model.frame);
      if (!box || draft?.target === target.id) continue;
      const [rectangle, chosen] = [view.rectangle(box), target.id === model.chosen];
      const colour = sight === Sight.LOST ? shade("lost") : colourOf(target.id);
      drawBox(context, rectangle, colour, sight, chosen && !offeredBox());
      labels[chosen ? "unshift" : "push"]({ rectangle, colour, id: target.id, title: titleOf(target), state: text });
    }
    drawLabels(context, labels, view.size);
    if (draft) drawBox(context, view.rectangle(draft.box), colourOf(draft.target), Sight.TRACKED, true);
    else if (offeredBox()) drawBox(context, view.rectangle(offeredBox()), OFFER_COLOUR, Sight.TRACKED, true);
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
    const draft = (model.draft = { target: model.chosen, frame: model.frame, box: null });
    const move = (moved) => {
      const point = pointOf(this.canvas, moved);
      if (!draft.box && Math.hypot(point[0] - pressed[0], point[1] - pressed[1]) < LEAST_DRAG) return;
      const to = this.view.toFrame(point);
      draft.box = grip ? dragged(before, grip, [to[0] - from[0], to[1] - from[1]]) : between(inside(from), inside(to));
      update();
    };
    const end = (completed) => {
      if (model.draft !== draft) return;
      const [, , w, h] = draft.box ? this.view.rectangle(draft.box) : [];
      // A box that is only moved may be as small as it was.
      const wanted = draft.box && (Math.min(w, h) >= LEAST_SIDE || grip?.every((side) => side === 0));
      if (completed && wanted) return this.commit();
      this.abandon();
      if (!draft.box) this.#click(from, event.shiftKey);
      else if (completed) this.onSlip();
    };
    return { move, end };
  }

  #click([left, top], withShift) {
    const under = model.tracks.targets.findLast((target) => {
      const [x, y, w, h] = rowOf(target, model.frame).box ?? [0, 0, -1, -1];
      return x <= left && left <= x + w && y <= top && top <= y + h;
    });
    // A new target may stand in front of an old one, so its click is not taken for a choice.
    const isFinding = model.video.findsObjects && (model.chosen === null || model.offer);
    if (under && under.id !== model.chosen && !isFinding) update({ chosen: under.id });
    else this.onClick([left, top], this.view.scale, withShift);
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
