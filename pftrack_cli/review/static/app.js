// What the buttons and the keys do.

import { chosenTarget, model, onChange, parseFrame, rowOf, update } from "./model.js";
import { Panels, element, tell } from "./panels.js";
import { Player } from "./player.js";
import { call, change, get, watch } from "./server.js";
import { Stage } from "./stage.js";
import { Timeline } from "./timeline.js";

const KEYS = {
  " ": "play",
  arrowleft: "back",
  arrowright: "on",
  ",": "back",
  ".": "on",
  arrowup: "previousTarget",
  arrowdown: "nextTarget",
  home: "first",
  end: "last",
  "[": "previousMark",
  "]": "nextMark",
  n: "nextDoubt",
  enter: "confirm",
  a: "absent",
  delete: "clear",
  backspace: "clear",
  t: "addTarget",
  z: "follow",
  "+": "zoomIn",
  "=": "zoomIn",
  "-": "zoomOut",
  0: "fit",
  escape: "escape",
};
const CONTROL_KEYS = { z: "undo", y: "redo" };
const REPEATING = ["back", "on", "zoomIn", "zoomOut"];

const fail = (error) => model.offline || tell(error.message, true);
const edit = (action, target, details) => {
  tell();
  return change("edit", { action, target, ...details }).catch(fail);
};

model.video = await get("video");
const player = new Player(fail);
const stage = new Stage(
  element("stage"),
  (target, frame, box) => edit("box", target, { frame, box }),
  () => player.go(model.frame),
);
const timeline = new Timeline(element("timeline"), (frame) => player.go(frame));
const panels = new Panels({
  rename: (target, name) => edit("name", target, { name }),
  remove: (target) => edit("remove", target),
  visit,
});

/** The doubts that have been gone to, so that N moves on from one that was left as it is. */
const visited = new Set();

function visit(doubt) {
  visited.add(`${doubt.target}@${doubt.frame}`);
  update({ chosen: doubt.target, selection: null });
  player.go(doubt.frame);
}

function nextDoubt() {
  const { doubts } = model.tracks;
  const next = doubts.find(({ target, frame }) => !visited.has(`${target}@${frame}`));
  if (!next) visited.clear();
  if (doubts.length) visit(next ?? doubts[0]);
}

function markFrames(action) {
  const [first, last] = model.selection ?? [model.frame, model.frame];
  update({ selection: null });
  edit(action, model.chosen, { first, last });
}

function goToMark(direction) {
  const { given = [], absent = [] } = chosenTarget() ?? {};
  const distances = [...given, ...absent.flat()].map((frame) => direction * (frame - model.wanted));
  const nearest = Math.min(...distances.filter((distance) => distance > 0));
  if (nearest < Infinity) player.go(model.wanted + direction * nearest);
}

function chooseNeighbour(direction) {
  const ids = model.tracks.targets.map(({ id }) => id);
  if (ids.length) update({ chosen: ids.at((ids.indexOf(model.chosen) + direction) % ids.length) });
}

async function exportAs(format) {
  element("export").close();
  update({ exporting: true });
  watch();
  try {
    const paths = await (await call("api/export", { format, every: Number(element("every").value) || 1 })).json();
    tell(`Wrote ${paths.join(", ")}`);
  } catch (error) {
    fail(error);
  }
  update({ exporting: false });
}

const actions = {
  play: () => (model.playing ? player.pause() : player.play()),
  back: (event) => player.go(model.wanted - (event.shiftKey ? 10 : 1)),
  on: (event) => player.go(model.wanted + (event.shiftKey ? 10 : 1)),
  first: () => player.go(model.video.first),
  last: () => player.go(model.video.last),
  previousMark: () => goToMark(-1),
  nextMark: () => goToMark(1),
  previousTarget: () => chooseNeighbour(-1),
  nextTarget: () => chooseNeighbour(1),
  nextDoubt,
  confirm: () => edit("box", model.chosen, { frame: model.frame, box: rowOf(chosenTarget(), model.frame).box }),
  absent: () => markFrames("absent"),
  clear: () => markFrames("clear"),
  addTarget: () => update({ chosen: Math.max(0, ...model.tracks.targets.map(({ id }) => id)) + 1 }),
  undo: (event) => change(event.shiftKey ? "redo" : "undo").catch(fail),
  redo: () => change("redo").catch(fail),
  cancel: () => change("cancel").catch(fail),
  resume: () => change("resume").catch(fail),
  zoomIn: () => stage.zoomBy(1.5),
  zoomOut: () => stage.zoomBy(1 / 1.5),
  fit: () => stage.fit(),
  follow: () => stage.toggleFollowing(),
  openExport: () => element("export").showModal(),
  closeExport: () => element("export").close(),
  escape: () => {
    if (stage.abandon()) return;
    if (!chosenTarget()) chooseNeighbour(1);
    update({ selection: null });
    tell();
  },
};

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (!button) return;
  // After a click, Space and Enter go on being shortcuts. Reached by Tab, a button keeps them.
  if (event.detail) button.blur();
  if (button.dataset.format) exportAs(button.dataset.format);
  else actions[button.dataset.do]?.(event);
});

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (element("export").open || event.isComposing) return;
  if (event.target.matches("input, select")) {
    if (key === "enter" || key === "escape") event.target.blur();
    return;
  }
  if (event.target.matches("button") && (key === "enter" || key === " ")) return;
  // On many keyboards the brackets need AltGr, which some systems report as Ctrl and Alt.
  const name = ((event.ctrlKey && !event.altKey) || event.metaKey ? CONTROL_KEYS : KEYS)[key];
  if (!name || (event.altKey && key.startsWith("arrow"))) return;
  event.preventDefault();
  const disabled = name !== "undo" && document.querySelector(`[data-do=${name}]`)?.disabled;
  if (!disabled && (!event.repeat || REPEATING.includes(name))) actions[name](event);
});

element("frame").addEventListener("focus", ({ target }) => target.select());
element("frame").addEventListener("change", ({ target }) => {
  const frame = parseFrame(target.value.trim());
  if (frame === null) tell("Type a frame's number, or a time such as 1:23.5 or 83.5s.", true);
  else player.go(frame);
});
element("speed").addEventListener("change", ({ target }) => {
  player.speed = Number(target.value);
  target.blur();
});

onChange(() => {
  timeline.draw();
  stage.draw();
  panels.draw();
  element("zoom-level").textContent = `${Math.round(100 * stage.view.scale[1])}%`;
});

model.frame = model.video.first;
// The tracks come first, so that every key works as soon as there is a picture.
await watch();
player.show(Number(sessionStorage.getItem(location.pathname) ?? model.video.first));
// A reload comes back to the same frame.
addEventListener("pagehide", () => sessionStorage.setItem(location.pathname, model.frame));
