// The lists beside the picture. They are updated in place, so the focus and half-typed text survive any change.
// Users' text only ever goes into `textContent`, `value` and attributes.

import { colourOf, model, rowOf, sentence, timeOf, timeText, titleOf, update } from "./model.js";

export const element = (id) => document.getElementById(id);

const make = (tag, properties = {}, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Give `list` a row for each item. A row is made once for its key, and is never moved while it has the focus. */
function syncRows(list, items, keyOf, create, fill = () => {}) {
  const keys = items.map((item) => String(keyOf(item)));
  const rows = new Map([...list.children].map((row) => [row.dataset.key, row]));
  for (const [key, row] of rows) if (!keys.includes(key)) row.remove();
  items.forEach((item, place) => {
    const row = rows.get(keys[place]) ?? create(item);
    row.dataset.key = keys[place];
    if (list.children[place] !== row && !row.contains(document.activeElement))
      list.insertBefore(row, list.children[place] ?? null);
    fill(row, item);
  });
}

export class Lists {
  /** By target, a name that has been typed and that the server does not have yet. */
  typed = new Map();

  /** `handlers` are rename(id, name), which returns a promise, remove(id) and visit(stretch). */
  constructor(handlers) {
    this.handlers = handlers;
  }

  draw() {
    const { targets, doubts, exports } = model.tracks;
    for (const id of this.typed.keys()) if (!targets.some((target) => target.id === id)) this.typed.delete(id);
    const fillTarget = (row, target) => this.#fillTarget(row, target);
    syncRows(
      element("targets"),
      targets,
      ({ id }) => id,
      ({ id }) => this.#targetRow(id),
      fillTarget,
    );

    const stateAt = ({ target, frame }) =>
      rowOf(
        targets.find(({ id }) => id === target),
        frame,
      ).text;
    this.#drawStretches(
      "doubts",
      doubts.map((doubt) => ({ ...doubt, text: stateAt(doubt) })),
    );
    const blur = exports.find(({ format }) => format === "blur");
    const checks = (blur?.checks ?? []).map((check) => ({ ...check, frame: check.first }));
    for (const id of ["blur-checks", "export-checks"]) this.#drawStretches(id, checks);
    element("blur-section").hidden = !checks.length || blur.outOfDate;
    syncRows(element("made"), exports, (made) => JSON.stringify(made), exportRow);

    const notices = model.status.notices ?? [];
    syncRows(element("notes"), notices, String, (text) => make("li", { textContent: sentence(text) }));
    element("notes-section").hidden = !notices.length;
  }

  #targetRow(id) {
    const row = element("target-row").content.firstElementChild.cloneNode(true);
    const [input, button] = ["input", "button"].map((tag) => row.querySelector(tag));
    row.style.setProperty("--colour", colourOf(id));
    row.querySelector(".number").textContent = id;
    Object.assign(input, { placeholder: titleOf({ id }), ariaLabel: `Name of target ${id}` });
    button.ariaLabel = `Remove target ${id}`;
    input.addEventListener("input", () => {
      this.typed.set(id, input.value);
      update();
    });
    input.addEventListener("keydown", ({ key }) => key === "Escape" && this.typed.delete(id));
    input.addEventListener("blur", () => this.#saveName(id));
    row.addEventListener("click", ({ target }) => button.contains(target) || update({ chosen: id }));
    // The second click of a double click would land on the row that has moved up.
    button.addEventListener("click", ({ detail }) => detail <= 1 && this.handlers.remove(id));
    return row;
  }

  async #saveName(id) {
    const name = this.typed.get(id);
    if (name !== undefined) await this.handlers.rename(id, name);
    if (this.typed.get(id) === name) this.typed.delete(id);
    update();
  }

  #fillTarget(row, target) {
    const [input, name] = [row.querySelector("input"), this.typed.get(target.id) ?? target.name];
    if (input.value !== name) input.value = name;
    row.classList.toggle("chosen", target.id === model.chosen);
    setText(row.querySelector(".name span"), titleOf({ id: target.id, name }));
    setText(row.querySelector(".state"), rowOf(target, model.frame).text);
  }

  #drawStretches(id, stretches) {
    const keyOf = ({ target, frame, first, last }) => [target, frame, first, last];
    syncRows(
      element(id),
      stretches,
      keyOf,
      (stretch) => this.#stretchRow(stretch),
      (row, { target, first, last, text }) => {
        row.firstChild.classList.toggle("here", target === model.chosen && first <= model.frame && model.frame <= last);
        setText(row.querySelector(".state"), text);
      },
    );
  }

  #stretchRow(stretch) {
    const { target, frame, first, last } = stretch;
    const onPage = model.video.first <= first && last <= model.video.last;
    const times = [first, last].map((end) => (onPage ? timeText(timeOf(end), 1) : `frame ${end}`));
    const link = make(
      "a",
      { href: `#${frame}`, title: `Frames ${first} to ${last}` },
      make("span", { className: "number", textContent: target }),
      make("span", { className: "when", textContent: [...new Set(times)].join(" – ") }),
      make("span", { className: "state" }),
    );
    link.style.setProperty("--colour", colourOf(target));
    link.addEventListener("click", (event) => {
      event.preventDefault();
      this.handlers.visit(stretch);
      // Enter now means that the box is right.
      document.activeElement?.blur();
    });
    return make("li", {}, link);
  }
}

function exportRow({ format, path, outOfDate, checks, warnings }) {
  const verdict = checks.length ? "A target may show at the times below." : "The blur found no time to check.";
  const notes = [...warnings.map(sentence), ...(format === "blur" ? [verdict] : [])];
  return make(
    "li",
    { className: outOfDate ? "out-of-date" : "" },
    make("span", { className: "state", textContent: outOfDate ? "out of date" : "up to date" }),
    path,
    ...notes.map((textContent) => make("p", { textContent })),
  );
}
