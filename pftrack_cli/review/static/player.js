// Fetching and playing frames. They come as pictures, since a video element cannot be held to an exact frame.

import { clamp, frameAt, model, timeOf, update } from "./model.js";
import { call } from "./server.js";

const REST_BEFORE_LOSSLESS_MS = 250;
// After a jump nobody is about to step on, so the wait need only tell a jump from scrubbing.
const REST_AFTER_JUMP_MS = 40;
const LONGEST_STEP = 10;
const MOST_SKIPPED = 8;

export class Player {
  speed = 1;
  #loading = null;
  #ahead = null;
  #rest;
  #sharpening = false;
  #run = 0;

  constructor(onError) {
    this.onError = onError;
  }

  /** Of the frames asked for while one is loading, only the latest is fetched. */
  show(frame) {
    update({ wanted: clamp(frame, model.video.first, model.video.last) });
    this.#loading ??= this.#catchUp().finally(() => (this.#loading = null));
    return this.#loading;
  }

  go(frame) {
    this.pause();
    return this.show(frame);
  }

  pause() {
    this.#run++;
    update({ playing: false });
    this.#sharpenAtRest();
  }

  async play() {
    const { first, last } = model.video;
    const run = ++this.#run;
    update({ playing: true });
    if (model.wanted === last) await this.show(first);
    let before = performance.now();
    let time = timeOf(model.wanted);
    while (run === this.#run && model.frame < last) {
      const now = performance.now();
      // Frames are skipped to keep time. Where that is not enough, the clock waits.
      time = Math.min(time + (this.speed * (now - before)) / 1000, timeOf(Math.min(model.frame + MOST_SKIPPED, last)));
      before = now;
      if (frameAt(time) > model.frame) await this.show(frameAt(time));
      else await new Promise(requestAnimationFrame);
    }
    if (run === this.#run) this.pause();
  }

  async #catchUp() {
    clearTimeout(this.#rest);
    try {
      let step = 0;
      while (!model.picture || model.frame !== model.wanted) {
        const frame = model.wanted;
        step = frame - model.frame;
        put(frame, await this.#take(frame));
        if (Math.abs(step) === 1) this.#fetchAhead(frame + step);
      }
      this.#sharpenAtRest(Math.abs(step) > LONGEST_STEP ? REST_AFTER_JUMP_MS : REST_BEFORE_LOSSLESS_MS);
    } catch (error) {
      this.pause();
      update({ wanted: model.frame });
      this.onError(error);
    }
  }

  /** Someone who steps is likely to step again the same way. */
  #fetchAhead(frame) {
    const { first, last } = model.video;
    if (first <= frame && frame <= last) this.#ahead = { frame, picture: load(frame, "jpg").catch(() => null) };
  }

  async #take(frame) {
    const ahead = this.#ahead;
    this.#ahead = null;
    if (ahead?.frame !== frame) ahead?.picture.then((unwanted) => unwanted?.close());
    return (ahead?.frame === frame && (await ahead.picture)) || load(frame, "jpg");
  }

  /** A frame that is dwelt on gets the very pixels that the tracker saw. That can be slow, so one at a time. */
  async #sharpen() {
    const { frame, playing, exact } = model;
    if (this.#sharpening || playing || exact) return;
    this.#sharpening = true;
    const picture = await load(frame, "png").catch(this.onError);
    this.#sharpening = false;
    if (frame !== model.frame) this.#sharpenAtRest();
    else if (picture instanceof ImageBitmap) put(frame, picture, true);
  }

  #sharpenAtRest(rest = REST_BEFORE_LOSSLESS_MS) {
    clearTimeout(this.#rest);
    this.#rest = setTimeout(() => this.#sharpen(), rest);
  }
}

async function load(frame, kind) {
  return createImageBitmap(await (await call(`frames/${frame}.${kind}`)).blob());
}

function put(frame, picture, exact = false) {
  model.picture?.close();
  update({ frame, picture, exact });
}
