// Talking to the server, which keeps the marks, puts all tabs' edits in one order and does all the work.

import { model, update } from "./model.js";

const BUSY_POLL_MS = 200;
const IDLE_POLL_MS = 1000;

let timer;
let queue = Promise.resolve();

export async function call(path, body) {
  // With keepalive, a change arrives even if the page is closed at once.
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, keepalive: true };
  const response = await fetch(path, body && { ...post, body: JSON.stringify(body) }).catch(() => null);
  const offline = !response || response.status === 403;
  if (offline !== model.offline) update({ offline });
  if (offline) throw new Error("pftrack review has stopped, so nothing can be changed.");
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const get = async (path) => (await call(`api/${path}`)).json();

/** Resolves to the server's account of what was done, if there is one. */
export async function post(path, body = {}) {
  const tracks = await (await call(`api/${path}`, body)).json();
  accept(tracks);
  watch();
  return tracks.change;
}

/** Changes reach the server in the order in which they were made. */
export function change(path, body) {
  update({ sending: model.sending + 1 });
  const sent = queue.then(() => post(path, body)).finally(() => update({ sending: model.sending - 1 }));
  queue = sent.catch(() => {});
  return sent;
}

/** Keep up with the server: closely while it works, and otherwise often enough to see another tab's changes. */
export async function watch() {
  clearTimeout(timer);
  try {
    const status = await get("status");
    if (status.revision !== model.tracks.revision) accept(await get("tracks"));
    if (JSON.stringify(status) !== JSON.stringify(model.status)) update({ status });
  } catch {
    update({ status: {} });
  }
  clearTimeout(timer);
  timer = setTimeout(watch, isTracking() || isExporting() ? BUSY_POLL_MS : IDLE_POLL_MS);
}

export const isTracking = () => !model.offline && model.tracks.targets.some((target) => target.waiting.length > 0);
export const isExporting = () => !model.offline && Boolean(model.exporting || model.status.export);

function accept(tracks) {
  if (tracks.revision < model.tracks.revision) return;
  // The frames of a damaged video were counted again, so all that the page knows of them is out of date.
  if (tracks.renumbered !== model.video.renumbered) return location.reload();
  const isThere = tracks.targets.some((target) => target.id === model.chosen);
  const isAdding = model.chosen === null && (model.tracks.targets.length > 0 || model.draft);
  update({ tracks, chosen: isThere || isAdding ? model.chosen : (tracks.targets[0]?.id ?? null) });
}
