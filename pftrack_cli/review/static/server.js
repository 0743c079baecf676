// Talking to the server, which keeps the tracks and does all the work.

import { model, update } from "./model.js";

const BUSY_POLL_MS = 150;
const IDLE_POLL_MS = 1500;

let timer;
let queue = Promise.resolve();

export async function call(path, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, body && post).catch(() => null);
  update({ offline: !response || response.status === 403 });
  if (model.offline) throw new Error("pftrack review has stopped, so nothing can be changed.");
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const get = async (path) => (await call(`api/${path}`)).json();

/** Changes reach the server in the order in which they were made. */
export function change(path, body = {}) {
  const sent = queue.then(async () => {
    accept(await (await call(`api/${path}`, body)).json());
    watch();
  });
  queue = sent.catch(() => {});
  return sent;
}

/** Keep up with the server: closely while it works, and otherwise often enough to see another tab's changes. */
export async function watch() {
  clearTimeout(timer);
  try {
    const { revision, activity } = await get("status");
    if (revision !== model.tracks.revision) accept(await get("tracks"));
    update({ activity });
  } catch {
    update({ activity: null });
  }
  clearTimeout(timer);
  timer = setTimeout(watch, isWorking() ? BUSY_POLL_MS : IDLE_POLL_MS);
}

export function isWorking() {
  const { targets, paused } = model.tracks;
  return !model.offline && (model.exporting || (!paused && targets.some((target) => target.pending.length > 0)));
}

function accept(tracks) {
  if (tracks.revision < model.tracks.revision) return;
  const has = ({ targets }) => targets.some((target) => target.id === model.chosen);
  const vanished = !has(tracks) && (has(model.tracks) || model.tracks.revision < 0);
  update({ tracks, chosen: vanished ? (tracks.targets[0]?.id ?? 1) : model.chosen });
}
