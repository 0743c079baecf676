// The text round the picture. Users' text only ever goes into `textContent` and `value`.

import { Sight, chosenTarget, colourOf, model, rowOf, timeOf, timeText, titleOf, update } from "./model.js";
import { isWorking } from "./server.js";

const DOUBTS_LISTED = 3;
const MESSAGE_MS = 7000;

export const element = (id) => document.getElementById(id);

let message = null;
let messageTimer;

export function tell(text, failed = false) {
  message = text && { text: text[0].toUpperCase() + text.slice(1), failed };
  clearTimeout(messageTimer);
  if (text) messageTimer = setTimeout(tell, failed ? MESSAGE_MS : 2 * MESSAGE_MS);
  update();
}

export class Panels {
  #targetsShown = null;
  #doubtsShown = null;

  /** `handlers` are rename(id, name), remove(id) and visit(doubt). */
  constructor(handlers) {
    this.handlers = handlers;
    const { name, width, height, tracker, last, csv } = model.video;
    const [title, file] = [name, csv].map((path) => path.split(/[\\/]/).findLast(Boolean) ?? path);
    document.title = `${title} · pftrack review`;
    element("name").textContent = title;
    element("facts").textContent = `${width}×${height} · ${tracker}`;
    element("last").textContent = `of ${last}`;
    element("csv-path").textContent = csv;
    element("download").download = file;
  }

  draw() {
    this.#drawTargets();
    this.#drawDoubts();
    drawButtons();
    drawStatus();
    element("time").textContent = timeText(timeOf(model.wanted));
    if (document.activeElement !== element("frame")) element("frame").value = model.wanted;
    const icon = `static/icons.svg#${model.playing ? "pause" : "play"}`;
    if (element("play-icon").getAttribute("href") !== icon) element("play-icon").setAttribute("href", icon);
    element("stage").classList.toggle("waiting", model.frame !== model.wanted && !model.playing);
    element("stage").dataset.exact = model.exact;
    element("stage").dataset.frame = model.picture ? model.frame : "";
  }

  #drawTargets() {
    const { targets } = model.tracks;
    // Rows are made anew only when they change, so that a name being typed is left alone.
    const shown = JSON.stringify(targets.map(({ id, name }) => [id, name]));
    if (shown !== this.#targetsShown)
      element("targets").replaceChildren(...targets.map((target) => this.#targetRow(target)));
    this.#targetsShown = shown;
    targets.forEach((target, place) => {
      const row = element("targets").children[place];
      row.classList.toggle("chosen", target.id === model.chosen);
      row.querySelector(".state").textContent = rowOf(target, model.frame).text;
    });
  }

  #targetRow({ id, name }) {
    const row = element("target-row").content.firstElementChild.cloneNode(true);
    const input = row.querySelector("input");
    row.style.setProperty("--colour", colourOf(id));
    Object.assign(input, { value: name, placeholder: titleOf({ id }) });
    input.addEventListener("change", () => this.handlers.rename(id, input.value));
    input.addEventListener("keydown", ({ key }) => key === "Escape" && (input.value = name));
    row.addEventListener("click", () => update({ chosen: id }));
    row.querySelector("button").addEventListener("click", () => this.handlers.remove(id));
    return row;
  }

  #drawDoubts() {
    const doubts = model.tracks.doubts.slice(0, DOUBTS_LISTED);
    if (model.tracks !== this.#doubtsShown)
      element("doubts").replaceChildren(...doubts.map((doubt) => this.#doubtRow(doubt)));
    this.#doubtsShown = model.tracks;
    element("doubts")
      .querySelectorAll("button")
      .forEach((button, place) => {
        const { target, first, last } = doubts[place];
        button.classList.toggle("here", target === model.chosen && first <= model.frame && model.frame <= last);
      });
  }

  #doubtRow(doubt) {
    const target = model.tracks.targets.find(({ id }) => id === doubt.target);
    const span = (className, textContent) => Object.assign(document.createElement("span"), { className, textContent });
    const [row, button] = [document.createElement("li"), document.createElement("button")];
    const times = [doubt.first, doubt.last].map((frame) => timeText(timeOf(frame), 1)).join(" – ");
    button.className = "plain";
    button.style.setProperty("--colour", colourOf(target.id));
    button.append(span("swatch", ""), span("", times), span("state", rowOf(target, doubt.frame).text));
    button.addEventListener("click", () => this.handlers.visit(doubt));
    row.append(button);
    return row;
  }
}

function drawButtons() {
  const { tracks, selection } = model;
  const target = chosenTarget();
  const row = target && rowOf(target, model.frame);
  const enabled = {
    undo: tracks.canUndo,
    redo: tracks.canRedo,
    openExport: tracks.targets.length > 0 && !isWorking(),
    confirm: row?.box && !row.given && !selection,
    absent: row && (selection || !row.absent),
    clear: row && (selection || row.given || row.absent),
    nextDoubt: tracks.doubts.length > 0,
  };
  for (const [name, on] of Object.entries(enabled)) document.querySelector(`[data-do=${name}]`).disabled = !on;
  element("here").textContent = selection ? `On frames ${selection[0]} to ${selection[1]}` : "On this frame";
}

function drawStatus() {
  const { tracks, activity, offline } = model;
  const saved = element("saved");
  saved.textContent = savedText();
  saved.classList.toggle("failed", Boolean(offline || tracks.unsaved));

  element("work").hidden = !isWorking();
  element("work-name").textContent = model.exporting ? "Exporting" : `Tracking ${activity?.name ?? ""}`;
  Object.assign(element("work-done"), { max: activity?.total || 1, value: activity?.done ?? 0 });

  const trouble = troubleText();
  element("notice").hidden = !(trouble || message);
  element("notice").classList.toggle("failed", Boolean(message ? message.failed : trouble));
  element("notice-text").textContent = message?.text ?? trouble ?? "";
  element("retry").hidden = Boolean(message || offline);

  element("hint").textContent = hintText();
  element("hint").hidden = !element("hint").textContent || model.playing;
}

function savedText() {
  const { unsaved, canUndo, canRedo } = model.tracks;
  if (model.offline) return "Not connected";
  if (unsaved) return "Not saved";
  return canUndo || canRedo ? `Saved to ${model.video.csv}` : "";
}

function troubleText() {
  const { unsaved, problem, paused } = model.tracks;
  if (model.offline) return "pftrack review has stopped. Start it again, and open the new address to go on.";
  if (unsaved) return `The latest change is not saved: ${unsaved}`;
  if (problem) return `Tracking failed: ${problem}`;
  return paused ? "Tracking was cancelled before the track was whole." : null;
}

function hintText() {
  const { targets, asOpened, canUndo } = model.tracks;
  const target = chosenTarget();
  if (!targets.length) return "Find a frame that shows your target clearly, and drag a box round it.";
  if (!target) return "Drag a box round the new target, on any frame. Esc goes back.";
  if (asOpened) return "An earlier result. Your first correction tracks all of it again, both ways.";
  if (isWorking() || model.selection) return "";
  const { sight, absent } = rowOf(target, model.frame);
  if (sight === Sight.LOST && !absent)
    return "Lost here. Drag a box round the target, or press A if it is out of view.";
  const isFirstBox = canUndo && targets.length === 1 && target.given.length === 1 && target.given[0] === model.frame;
  return isFirstBox ? "Press N to go to where the track is least sure." : "";
}
