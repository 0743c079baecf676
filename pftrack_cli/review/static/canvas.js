// What the picture and the timeline share.

export const FONT = "12px Inter, system-ui, sans-serif";

const styles = getComputedStyle(document.documentElement);
export const shade = (name) => styles.getPropertyValue(`--${name}`);

/** A cleared context that is sharp on any screen, and is drawn on in CSS pixels. */
export function freshContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.reset();
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = FONT;
  context.textBaseline = "middle";
  return context;
}

export function pointOf(canvas, event) {
  const { left, top } = canvas.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/** `start` is given a press, and returns what to do as it moves and when it ends, or nothing to pass it over. */
export function onDrag(canvas, start) {
  let drag;
  canvas.addEventListener("pointerdown", (event) => {
    document.activeElement?.blur();
    drag = start(event);
    if (drag) canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => drag?.move(event));
  for (const kind of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(kind, () => {
      drag?.end?.(kind === "pointerup");
      drag = null;
    });
  }
}
