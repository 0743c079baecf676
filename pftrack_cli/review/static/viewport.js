// Which part of the frame is on the canvas.

import { clamp, model } from "./model.js";

const MARGIN = 14;
const MAX_SCALE = 32;
const CLOSE_UP = 0.3;

export class Viewport {
  /** 1 fits the whole frame. */
  zoom = 1;
  centre = [0, 0];

  constructor(canvas) {
    this.canvas = canvas;
  }

  get size() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  /** Canvas pixels per frame pixel, across and down. */
  get scale() {
    const { width, height, pixelAspect } = model.video;
    const [across, down] = this.size.map((side) => Math.max(side - 2 * MARGIN, 1));
    const scale = this.zoom * Math.min(across / (width * pixelAspect), down / height);
    return [scale * pixelAspect, scale];
  }

  toCanvas(point) {
    const { scale, size } = this;
    return point.map((value, axis) => (value - this.centre[axis]) * scale[axis] + size[axis] / 2);
  }

  toFrame(point) {
    const { scale, size } = this;
    return point.map((value, axis) => (value - size[axis] / 2) / scale[axis] + this.centre[axis]);
  }

  rectangle([x, y, w, h]) {
    const [across, down] = this.scale;
    return [...this.toCanvas([x, y]), w * across, h * down];
  }

  /** Keeps what is under the canvas point `about` in its place. */
  zoomBy(factor, about = this.size.map((side) => side / 2)) {
    const held = this.toFrame(about);
    this.zoom = Math.max(this.zoom * Math.min(factor, MAX_SCALE / this.scale[1]), 1);
    this.hold(held, about);
  }

  /** Put the frame point `held` under the canvas point `at`. */
  hold(held, at) {
    const there = this.toFrame(at);
    this.centre = this.centre.map((value, axis) => value + held[axis] - there[axis]);
    this.confine();
  }

  closeUp(box) {
    const [, , w, h] = this.rectangle(box);
    this.zoomBy(CLOSE_UP / Math.max(w / this.size[0], h / this.size[1]));
  }

  centreOn([x, y, w, h]) {
    this.centre = [x + w / 2, y + h / 2];
  }

  /** No more of the canvas is left empty than has to be. */
  confine() {
    const { scale, size } = this;
    this.centre = [model.video.width, model.video.height].map((side, axis) => {
      const reach = Math.min((size[axis] / 2 - MARGIN) / scale[axis], side / 2);
      return clamp(this.centre[axis], reach, side - reach);
    });
  }
}
