// What the buttons and the keys do.

import { Lists, element } from "./lists.js";
import { chosenBox, chosenTarget, model, onChange, parseFrame, update } from "./model.js";
import { offerAt } from "./offers.js";
import { describeVideo, drawPanels, isPossible, tell, verdict } from "./panels.js";
import { Player } from "./player.js";
import { call, change, get, isExporting, post, watch } from "./server.js";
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
  g: "goTo",
  n: "nextDoubt",
  b: "placeBox",
  enter: "confirm",
  a: "absent",
  r: "retrack",
  i: "selectFrom",
  o: "selectTo",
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
const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };
const REPEATING = ["back", "on", "zoomIn", "zoomOut"];
const WHILE_PLACING = ["zoomIn", "zoomOut", "fit", "escape"];
const LONG_STEP = 10;

const fail = (error) => void (model.offline || tell(error.message, { failed: true }));

async function edit(action, details) {
  tell();
  const done = await change("edit", { action, ...details }).catch(fail);
  if (done?.removes) tell(done.text, { undoes: done.text });
  return done;
}

async function placeBox(target, frame, box) {
  const { offer } = model;
  const done = await edit("box", { target, frame, box });
  if (done && model.offer === offer) update({ offer: null });
  if (done?.target && model.chosen === target) update({ chosen: done.target });
}

model.video = await get("video");
model.frame = model.wanted = model.video.first;
describeVideo();
const player = new Player(fail);
const stage = new Stage(element("stage"), {
  onBox: placeBox,
  onPress: () => player.go(model.frame),
  onClick: offerAt,
  onSlip: () => tell("That box was too thin, so nothing was changed. Zoom in to draw a small one."),
});
const timeline = new Timeline(element("timeline"), go);
const lists = new Lists({
  rename: (target, name) => edit("name", { target, name }),
  remove: (target) => edit("remove", { target }),
  visit,
});

/** The doubts that have been gone to, so that N moves on from one that was left as it is. */
const visited = new Set();

function go(frame) {
  if (model.draft?.byKeys) stage.abandon();
  player.go(frame);
}

function visit({ target, frame }) {
  visited.add(`${target}@${frame}`);
  element("export").close();
  if (model.tracks.targets.some(({ id }) => id === target)) update({ chosen: target, selection: null });
  go(frame);
}

function nextDoubt() {
  const { doubts } = model.tracks;
  const next = doubts.find(({ target, frame }) => !visited.has(`${target}@${frame}`));
  tell();
  if (next) return visit(next);
  visited.clear();
  tell(doubts.length ? "You have seen every stretch that needs a look. N starts again." : verdict());
}

function markFrames(action) {
  const [first, last] = model.selection ?? [model.frame, model.frame];
  update({ selection: null, offer: null });
  edit(action, { target: model.chosen, first, last });
}

function select(from, to) {
  update({ selection: [Math.min(from, to), Math.max(from, to)] });
  tell();
}

function goToMark(direction) {
  const { given = [], absent = [] } = chosenTarget() ?? {};
  const distances = [...given, ...absent.flat()].map((frame) => direction * (frame - model.wanted));
  const nearest = Math.min(...distances.filter((distance) => distance > 0));
  if (nearest < Infinity) go(model.wanted + direction * nearest);
}

function chooseNeighbour(direction) {
  const ids = model.tracks.targets.map(({ id }) => id);
  if (ids.length) update({ chosen: ids.at((ids.indexOf(model.chosen) + direction) % ids.length) });
}

async function moveInHistory(action) {
  const done = await change(action).catch(fail);
  if (!done) return;
  tell(`${action === "undo" ? "Undone" : "Redone"}: ${done.text}`);
  if (model.tracks.targets.some(({ id }) => id === done.target)) update({ chosen: done.target });
  if (done.frame !== null) go(done.frame);
}

/** An export takes long, so edits do not queue behind it. */
async function runExport(path, body, success) {
  if (isExporting()) return;
  tell();
  update({ exporting: true });
  watch();
  await post(path, body).then(() => tell(success()), fail);
  update({ exporting: false });
  requestAnimationFrame(() => element("export").scrollTo(0, element("export").scrollHeight));
}

function exportAs(format) {
  const fields = { yolo: ["every"], coco: ["every"], blur: ["fill"], crop: ["size"] }[format] ?? [];
  const options = Object.fromEntries(fields.map((id) => [id, element(id).value.trim()]));
  const written = () => `Wrote ${model.tracks.exports.find((made) => made.format === format)?.path}`;
  runExport("export", { format, ...options }, written);
}

const actions = {
  play: () => (model.playing ? player.pause() : player.play()),
  back: (event) => go(model.wanted - (event.shiftKey ? LONG_STEP : 1)),
  on: (event) => go(model.wanted + (event.shiftKey ? LONG_STEP : 1)),
  first: () => go(model.video.first),
  last: () => go(model.video.last),
  goTo: () => element("frame").focus(),
  previousMark: () => goToMark(-1),
  nextMark: () => goToMark(1),
  previousTarget: () => chooseNeighbour(-1),
  nextTarget: () => chooseNeighbour(1),
  nextDoubt,
  placeBox: async () => {
    await player.go(model.wanted);
    stage.startWithKeys();
  },
  confirm: () => placeBox(model.chosen, model.frame, chosenBox()),
  absent: () => markFrames("absent"),
  clear: () => markFrames("clear"),
  retrack: () => markFrames("track"),
  selectFrom: () => select(model.wanted, Math.max(model.selection?.[1] ?? 0, model.wanted)),
  selectTo: () => select(model.selection?.[0] ?? model.wanted, model.wanted),
  addTarget: () => {
    update({ chosen: null, selection: null });
    tell();
  },
  extend: () => edit("extend"),
  undo: (event) => moveInHistory(event.shiftKey ? "redo" : "undo"),
  undoRemoval: () => moveInHistory("undo"),
  redo: () => moveInHistory("redo"),
  cancel: () => {
    tell();
    change(isExporting() ? "cancel_export" : "cancel").catch(fail);
  },
  resume: () => change("resume").catch(fail),
  zoomIn: () => stage.zoomBy(1.5),
  zoomOut: () => stage.zoomBy(1 / 1.5),
  fit: () => stage.fit(),
  follow: () => stage.toggleFollowing(),
  openExport: () => {
    tell();
    element("export").showModal();
  },
  closeExport: () => element("export").close(),
  renew: () => runExport("renew", {}, () => "The exports are up to date."),
  escape: () => {
    if (stage.abandon()) return;
    if (model.offer) return update({ offer: null });
    if (!chosenTarget()) chooseNeighbour(1);
    update({ selection: null });
    tell();
  },
};

document.addEventListener("click", (event) => {
  const control = event.target.closest("button, [type=checkbox]");
  // After a click, Space and Enter go on being shortcuts. Reached by Tab, a control keeps them.
  if (event.detail) control?.blur();
  if (control?.dataset.format) exportAs(control.dataset.format);
  else actions[control?.dataset.do]?.(event);
});

/** Whether the key was for the box that is being placed. */
function placeWithKey(key, event) {
  if (key === "enter") stage.commit();
  else if (key in ARROWS) {
    const step = ARROWS[key].map((sign) => sign * (event.shiftKey ? LONG_STEP : 1));
    stage.nudge(step, event.altKey || event.ctrlKey);
  } else return false;
  return true;
}

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (element("export").open || event.isComposing) return;
  if (event.target.matches("input:not([type=checkbox]), select")) {
    if (key === "escape" && event.target === element("frame")) event.target.value = model.wanted;
    if (key === "enter" || key === "escape") event.target.blur();
    return;
  }
  if (model.draft?.byKeys && placeWithKey(key, event)) return event.preventDefault();
  if (event.target.matches("button, a, input") && (key === "enter" || key === " ")) return;
  // On many keyboards the brackets need AltGr, which some systems report as Ctrl and Alt.
  const name = ((event.ctrlKey && !event.altKey) || event.metaKey ? CONTROL_KEYS : KEYS)[key];
  if (!name || (event.altKey && key in ARROWS)) return;
  event.preventDefault();
  if (model.draft?.byKeys && !WHILE_PLACING.includes(name)) return;
  // Undo is left to the server, which may have an edit that the page has not yet heard back about.
  const possible = ["undo", "redo"].includes(name) || isPossible(name);
  if (possible && (!event.repeat || REPEATING.includes(name))) actions[name](event);
});

element("frame").addEventListener("focus", ({ target }) => target.select());
element("frame").addEventListener("change", ({ target }) => {
  const frame = parseFrame(target.value.trim());
  if (frame === null) tell("Type a frame's number, or a time such as 1:23.5 or 83.5s.", { failed: true });
  else go(frame);
});
element("speed").addEventListener("pointerdown", ({ target }) => (target.dataset.clicked = true));
element("speed").addEventListener("keydown", ({ target }) => delete target.dataset.clicked);
element("speed").addEventListener("change", ({ target }) => {
  player.speed = Number(target.value);
  if (target.dataset.clicked) target.blur();
});
element("accurate").addEventListener("change", ({ target }) => edit("preset", { accurate: target.checked }));

onChange(() => {
  timeline.draw();
  stage.draw();
  lists.draw();
  drawPanels(lists.typed.size > 0);
  element("zoom-level").textContent = `${Math.round(100 * stage.view.scale[1])}%`;
});

// The tracks come first, so that every key works as soon as there is a picture.
await watch();
player.show(Number(sessionStorage.getItem(location.pathname) ?? model.video.first));
// A reload comes back to the same frame, and keeps a name that was being typed.
addEventListener("pagehide", () => {
  sessionStorage.setItem(location.pathname, model.frame);
  for (const [target, name] of lists.typed) call("api/edit", { action: "name", target, name }).catch(() => {});
});
addEventListener("beforeunload", (event) => model.sending > 1 && event.preventDefault());
