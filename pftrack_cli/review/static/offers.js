// One click on an object offers its box. Nothing is saved until the user takes the offer.

import { model, update } from "./model.js";
import { tell } from "./panels.js";
import { call } from "./server.js";

// In screen pixels. A click this near the last one asks for another size of the same object.
const SAME_PLACE = 12;

let searching = false;

/** `point` is in the frame, which is shown at `scale`. With `smaller`, a second click goes the other way. */
export async function offerAt(point, scale, smaller) {
  const { offer: earlier, video } = model;
  const isOnPicture = point[0] >= 0 && point[0] < video.width && point[1] >= 0 && point[1] < video.height;
  if (!video.findsObjects || !isOnPicture) return update({ offer: null });
  const distance = earlier && Math.hypot(...point.map((value, axis) => (value - earlier.point[axis]) * scale[axis]));
  tell();
  if (earlier && distance < SAME_PLACE) {
    const count = earlier.boxes?.length;
    if (count) earlier.place = (earlier.place + (smaller ? count - 1 : 1)) % count;
    return update();
  }
  update({ offer: { target: model.chosen, frame: model.frame, point, boxes: null, place: 0 }, selection: null });
  if (searching) return;
  // Of the clicks made while one is being looked at, only the latest is sent.
  searching = true;
  while (model.offer && !model.offer.boxes) await search(model.offer);
  searching = false;
}

async function search(offer) {
  let problem = "No object was found there. Click another part of it, or drag a box.";
  try {
    const { boxes, likeliest } = await (await call("api/objects", { frame: offer.frame, point: offer.point })).json();
    Object.assign(offer, { boxes, place: likeliest });
  } catch (error) {
    problem = error.message;
  }
  if (model.offer !== offer || offer.boxes?.length) return update();
  update({ offer: null });
  tell(problem, { failed: true });
}
