// What the page knows: the video, the tracks as the server last told them, and what the user has chosen.

export const Sight = { NONE: 0, LOST: 1, OCCLUDED: 2, TRACKED: 3 };

const STATE_NAMES = ["not tracked yet", "lost", "occluded", "tracked"];
const COLOURS = ["#5cc8ff", "#ff8ad8", "#ffe066", "#b49bff", "#7bf1c8", "#ff9f6b", "#c6f36b", "#9db4ff"];

export const model = {
  video: null,
  tracks: { revision: -1, targets: [], doubts: [], cuts: [], exports: [] },
  /** The server's work in hand: `tracking`, `reading` and `export`. Also its `notices`. */
  status: {},
  /** The frame whose picture is on show. Boxes are drawn and edited for this one alone. */
  frame: 0,
  /** The frame asked for, whose picture may still be on its way. */
  wanted: 0,
  picture: null,
  /** Whether the picture is lossless and of full size. */
  exact: false,
  playing: false,
  exporting: false,
  offline: false,
  /** A target's id. Null means that the next box starts a new target, which the server then numbers. */
  chosen: null,
  /** The box being drawn: { target, frame, box, byKeys }. */
  draft: null,
  /** The boxes offered for a click: { target, frame, point, boxes, place }. `boxes` is null until they are found. */
  offer: null,
  /** How many changes are on their way to the server. */
  sending: 0,
  /** [first, last] of the frames selected on the timeline. */
  selection: null,
};

const listeners = [];
let scheduled = false;

export function onChange(listener) {
  listeners.push(listener);
}

/** Apply `changes`, and redraw once before the next paint. */
export function update(changes = {}) {
  Object.assign(model, changes);
  const { offer } = model;
  if (offer && (offer.target !== model.chosen || offer.frame !== model.wanted || model.selection)) model.offer = null;
  if (scheduled) return;
  scheduled = true;
  requestAnimationFrame(() => {
    scheduled = false;
    listeners.forEach((listener) => listener());
  });
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const colourOf = (id) => (id ? COLOURS[(id - 1) % COLOURS.length] : "#ffffff");
export const titleOf = (target) => target.name || `Target ${target.id}`;
export const chosenTarget = () => model.tracks.targets.find((target) => target.id === model.chosen);
export const within = (spans, frame) => spans.some(([first, last]) => first <= frame && frame <= last);
export const timeOf = (frame) => model.video.times[clamp(frame - model.video.first, 0, model.video.times.length - 1)];
export const offeredBox = () => model.offer?.boxes?.[model.offer.place] ?? null;
/** The box that Enter saves, and that the mouse and the keys take hold of. */
export const chosenBox = () => offeredBox() ?? (chosenTarget() ? rowOf(chosenTarget(), model.frame).box : null);
export const sentence = (text) => text[0].toUpperCase() + text.slice(1) + (/[.!?]$/.test(text) ? "" : ".");
export const framesText = ([first, last]) => (first === last ? `frame ${first}` : `frames ${first} to ${last}`);

export function rowOf(target, frame) {
  const row = frame - model.video.first;
  const [sight, confidence] = [target.sight[row], target.confidence[row]];
  const [given, absent] = [target.given.includes(frame), within(target.absent, frame)];
  const kept = within(target.kept, frame);
  const waiting = within(target.waiting, frame);
  const stale = !given && !absent && !kept && (waiting || within(target.cancelled, frame));
  // A row that is to be tracked is written as lost, unless it still has an earlier box.
  const untracked = !absent && (sight === Sight.NONE || (stale && sight === Sight.LOST));
  let text = STATE_NAMES[sight];
  if (given || absent) text = given ? "your box" : "absent";
  else if (stale) text = waiting ? "tracking…" : untracked ? "not tracked yet" : "out of date";
  else if (kept) text = sight > Sight.LOST ? "from the file" : sight ? "lost in the file" : "not in the file";
  else if (sight > Sight.LOST) text += ` ${confidence.toFixed(2)}`;
  const box = absent || untracked ? null : target.boxes.slice(4 * row, 4 * row + 4);
  return { box, sight, given, absent, kept, stale, untracked, text };
}

/** The frame on show at `time`. */
export function frameAt(time) {
  const { times, first } = model.video;
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (times[middle] <= time + 1e-6) low = middle;
    else high = middle - 1;
  }
  return first + low;
}

export function timeText(seconds, decimals = 2) {
  const rounded = Number(seconds.toFixed(decimals));
  const minutes = Math.floor(rounded / 60);
  const head = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
  return `${head}:${(rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0")}`;
}

/** A frame's number, or a time as the commands take it. Null for anything else. */
export function parseFrame(text) {
  if (/^\d+$/.test(text)) return Number(text);
  if (!/^(\d+(:\d\d?){1,2}(\.\d+)?|\d*\.?\d+ ?s)$/.test(text)) return null;
  return frameAt(text.split(":").reduce((sum, part) => 60 * sum + parseFloat(part), 0));
}
