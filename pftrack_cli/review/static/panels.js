// The text and the buttons round the picture.

import { element, setText } from "./lists.js";
import { Sight, chosenTarget, framesText, model, rowOf, sentence, timeOf, timeText, titleOf, update } from "./model.js";
import { isExporting, isTracking } from "./server.js";

const MESSAGE_MS = 10000;
const SPANS_NAMED = 2;

let message = null;
let messageTimer;

/** Show `text` for a while, or with none, clear it. `undoes` is the change that an Undo button is offered for. */
export function tell(text, { failed = false, undoes = null } = {}) {
  message = text ? { text: sentence(text).replace(/^Pftrack/, "pftrack"), failed, undoes } : null;
  clearTimeout(messageTimer);
  if (text) messageTimer = setTimeout(tell, MESSAGE_MS);
  update();
}

export function describeVideo() {
  const { name, width, height, tracker, last, csv, accurateObstacle } = model.video;
  const [title, file] = [name, csv].map((path) => path.split(/[\\/]/).findLast(Boolean) ?? path);
  document.title = `${title} · pftrack review`;
  Object.assign(element("name"), { textContent: title, title: name });
  element("facts").textContent = `${width}×${height} · ${tracker}`;
  element("last").textContent = `of ${last}`;
  element("csv-path").textContent = csv;
  element("download").download = file;
  for (const line of document.querySelectorAll(".with-model")) line.hidden = !model.video.findsObjects;
  element("accurate-note").textContent =
    accurateObstacle ?? "It is slower, and downloads a model the first time. Changing it tracks everything again.";
}

/** `isTyping` says that a name has not been saved yet. */
export function drawPanels(isTyping) {
  drawButtons();
  drawSaved(isTyping);
  drawWork();
  drawMessages();
  setText(element("verdict"), model.tracks.doubts.length ? "" : verdict());
  setText(element("time"), timeText(timeOf(model.wanted)));
  if (document.activeElement !== element("frame")) element("frame").value = model.wanted;
  const icon = `static/icons.svg#${model.playing ? "pause" : "play"}`;
  if (element("play-icon").getAttribute("href") !== icon) element("play-icon").setAttribute("href", icon);
  element("stage").classList.toggle("waiting", model.frame !== model.wanted && !model.playing);
  element("stage").dataset.exact = model.exact;
  element("stage").dataset.frame = model.picture ? model.frame : "";
}

/** What to say when no stretch is listed. */
export function verdict() {
  const { targets, canExtend } = model.tracks;
  if (!targets.length) return "Nothing is tracked yet.";
  if (isUnfinished()) return "Nothing so far, but some frames are still to be tracked.";
  if (canExtend) return "Nothing in the frames that were tracked needs a look.";
  return "Nothing is left that needs a look. The track looks right.";
}

/** Whether an action makes sense now. One that is not listed always does. */
export function isPossible(action) {
  const { tracks, selection } = model;
  const target = chosenTarget();
  const row = target && rowOf(target, model.frame);
  const [first, last] = selection ?? [model.frame, model.frame];
  const possible = {
    undo: tracks.undo,
    redo: tracks.redo,
    openExport: tracks.targets.length > 0,
    renew: !isUnfinished() && !isExporting(),
    confirm: model.offer ? model.offer.boxes : row?.box && !row.given && !selection,
    absent: row && (selection || !row.absent),
    clear: row && (selection || row.given || row.absent),
    retrack: target?.kept.some(([from, to]) => from <= last && first <= to),
    nextDoubt: tracks.targets.length > 0,
  };
  return action in possible ? Boolean(possible[action]) : true;
}

const isUnfinished = () => model.tracks.targets.some(({ waiting, cancelled }) => waiting.length + cancelled.length > 0);

function drawButtons() {
  const { tracks, selection } = model;
  for (const button of document.querySelectorAll("[data-do]")) button.disabled = !isPossible(button.dataset.do);
  // Not `disabled`, which would take the focus from the button that has just been pressed.
  for (const button of document.querySelectorAll("[data-format]")) button.ariaDisabled = isExporting();
  setText(element("here"), selection ? `On ${framesText(selection)}` : "On this frame");
  element("take").hidden = !model.offer?.boxes || Boolean(model.draft);
  element("retrack").hidden = !chosenTarget()?.kept.length;
  element("extend").hidden =
    !tracks.canExtend || !rowOf(chosenTarget() ?? tracks.targets[0], model.frame).untracked || isUnfinished();
  const stale = tracks.exports.filter(({ outOfDate }) => outOfDate);
  element("renew").hidden = !stale.length;
  element("renew").title = `Out of date: ${stale.map(({ path }) => path).join(", ")}`;
  setText(element("renew"), `Renew ${stale.length} export${stale.length > 1 ? "s" : ""}`);
  if (!model.sending) element("accurate").checked = tracks.accurate;
  element("accurate").disabled = Boolean(model.video.accurateObstacle) && !tracks.accurate;
}

function drawSaved(isTyping) {
  const { unsaved, saved } = model.tracks;
  let text = saved ? `Saved to ${model.video.csv}` : "";
  if (model.offline || unsaved) text = model.offline ? "Not connected" : "Not saved";
  else if (model.sending) text = "Saving…";
  else if (isTyping) text = "Enter saves the name";
  setText(element("saved"), text);
  element("saved").className = model.offline || unsaved ? "failed" : isTyping || model.sending ? "typing" : "";
}

function drawWork() {
  const { tracking, reading, export: exporting } = model.status;
  // The first tracking of a video waits until its cuts are known.
  const job = isExporting() ? (exporting ?? { name: "Exporting" }) : (tracking ?? reading ?? { name: "Tracking" });
  for (const [id, shown] of [
    ["work", isTracking() || isExporting()],
    ["export-work", isExporting()],
  ]) {
    element(id).hidden = !shown;
    setText(element(`${id}-name`), job.name + timeLeft(job));
    element(`${id}-done`).value = job.share ?? 0;
  }
  const isInTheBar = job === reading && isTracking();
  setText(element("reading"), reading && !isInTheBar ? reading.name + timeLeft(reading) : "");
}

function timeLeft({ secondsLeft }) {
  if (!secondsLeft) return "";
  return secondsLeft < 90 ? `, ${Math.ceil(secondsLeft)} s left` : `, ${Math.round(secondsLeft / 60)} min left`;
}

function drawMessages() {
  const { unsaved, problem, undo } = model.tracks;
  const trouble = troubleText();
  const hint = hintText();
  const shown = model.offline || unsaved ? null : message;
  const notice = model.draft?.byKeys || (model.offer && !shown) ? null : (shown?.text ?? trouble);
  element("notice").hidden = !notice;
  element("notice").classList.toggle("failed", Boolean(shown ? shown.failed : model.offline || unsaved || problem));
  setText(element("notice-text"), notice ?? "");
  element("notice-undo").hidden = !shown?.undoes || shown.undoes !== undo;
  element("retry").hidden = Boolean(shown || model.offline);
  setText(element("retry"), unsaved || problem ? "Try again" : "Track them");
  setText(
    element("export-message"),
    message?.failed
      ? message.text
      : isUnfinished()
        ? "Some frames are still to be tracked, so nothing can be exported yet."
        : "",
  );
  element("export-message").classList.toggle("failed", Boolean(message?.failed));
  setText(element("hint"), hint);
  element("hint").hidden = Boolean(!hint || notice || model.playing);
}

function troubleText() {
  const { unsaved, problem, targets } = model.tracks;
  if (model.offline) return "pftrack review has stopped. Start it again, and open the new address to go on.";
  if (unsaved) return `The latest change is not saved: ${unsaved}`;
  if (problem) return `Tracking failed: ${problem}`;
  const left = targets.flatMap((target) =>
    joined(target.cancelled).map((span) => framesText(span) + (targets.length > 1 ? ` of ${titleOf(target)}` : "")),
  );
  if (!left.length) return null;
  const more = left.length > SPANS_NAMED ? ` and ${left.length - SPANS_NAMED} more` : "";
  return `Your marks are kept. Still to track: ${left.slice(0, SPANS_NAMED).join(", ")}${more}.`;
}

/** Rising spans, with those that touch made one. */
function joined(spans) {
  const result = [];
  for (const [first, last] of spans) {
    if (result.length && first <= result.at(-1)[1]) result.at(-1)[1] = last;
    else result.push([first, last]);
  }
  return result;
}

function offerText({ boxes, place }) {
  if (!boxes) return "Looking for the object… The very first time, a model is downloaded.";
  if (boxes.length === 1) return "Enter takes the white box, and Esc drops it.";
  return `Box ${place + 1} of ${boxes.length} by size. Click again for the next, or Shift-click to go back. Esc drops it.`;
}

function hintText() {
  const { targets, asOpened, undo } = model.tracks;
  const target = chosenTarget();
  if (model.draft?.byKeys)
    return "Arrows move the box, or with Alt resize it. Shift is faster. Enter saves it, Esc drops it.";
  if (model.offer) return offerText(model.offer);
  const ways = `${model.video.findsObjects ? "Click it, drag" : "Drag"} a box round it, or press B.`;
  if (!targets.length) return `Find a frame that shows your target clearly. ${ways}`;
  if (!target) return `Find the new target on any frame. ${ways} Esc goes back.`;
  if (model.selection) {
    const retrack = isPossible("retrack") ? ", R tracks them" : "";
    return sentence(`${framesText(model.selection)}: A marks them absent${retrack}, Esc lets go`);
  }
  const { sight, absent, kept, stale, untracked } = rowOf(target, model.frame);
  if (kept) return "A correction changes only its own frame of this file. To mend a stretch, select it with I and O.";
  if (untracked || stale) return untracked && !isTracking() ? "Not tracked yet." : "";
  if (asOpened) return "An earlier result. Your first correction tracks all of it again, both ways.";
  if (sight === Sight.LOST && !absent)
    return "Lost here. Drag a box round the target, or press A if it is out of view.";
  const isFirstBox = undo && !isTracking() && targets.length === 1 && target.given.length === 1 && !target.kept.length;
  return isFirstBox ? "Press N to go to where the track is least sure." : "";
}
