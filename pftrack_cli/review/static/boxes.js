// Drawing the boxes and their labels on the picture.

import { FONT, shade } from "./canvas.js";
import { Sight, clamp } from "./model.js";

export const GRIP = 7;

const LABEL_HEIGHT = 20;
const LABEL_GAP = 6;

export function drawBox(context, [x, y, w, h], colour, sight, withGrips) {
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

/** Each label takes the first place round its box that is free. With none, it shrinks to the target's number. */
export function drawLabels(context, labels, canvasSize) {
  const taken = [];
  const boxes = labels.map(({ rectangle }) => rectangle);
  const covers = (others) => (place) => others.some((other) => overlap(place, other));
  for (const { rectangle, colour, id, title, state } of labels) {
    if (!overlap(rectangle, [0, 0, ...canvasSize])) continue;
    for (const texts of [
      [title, state],
      [title, ""],
      [String(id), ""],
    ]) {
      const places = placesFor(rectangle, widthOf(context, ...texts), canvasSize).filter(
        (place) => !covers(taken)(place),
      );
      const place = places.find((each) => !covers(boxes)(each)) ?? places[0];
      if (!place) continue;
      taken.push(place);
      drawLabel(context, place, colour, ...texts);
      break;
    }
  }
}

const overlap = ([x, y, w, h], [left, top, width, height]) =>
  x < left + width && left < x + w && y < top + height && top < y + h;

function placesFor([x, y, w, h], width, [across, down]) {
  const [above, below] = [y - LABEL_HEIGHT - LABEL_GAP, y + h + LABEL_GAP];
  const corners = [
    [x - 1, above],
    [x - 1, below],
    [x + w + LABEL_GAP, y],
    [x - width - LABEL_GAP, y],
  ];
  return corners.map(([left, top]) => [
    clamp(left, 0, across - width),
    clamp(top, 0, down - LABEL_HEIGHT),
    width,
    LABEL_HEIGHT,
  ]);
}

function widthOf(context, title, state) {
  context.font = `600 ${FONT}`;
  const titleWidth = context.measureText(title).width + 14;
  context.font = FONT;
  return titleWidth + (state ? context.measureText(state).width + 7 : 0);
}

function drawLabel(context, place, colour, title, state) {
  const [left, top] = place;
  const indent = widthOf(context, title, "");
  context.fillStyle = "#0b0d11dd";
  context.beginPath();
  context.roundRect(...place, 5);
  context.fill();
  Object.assign(context, { font: `600 ${FONT}`, fillStyle: colour });
  context.fillText(title, left + 7, top + LABEL_HEIGHT / 2 + 0.5);
  Object.assign(context, { font: FONT, fillStyle: shade("text") });
  context.fillText(state, left + indent, top + LABEL_HEIGHT / 2 + 0.5);
}
