// A drawn keyboard, for the note range and for playing.

import { h } from "./dom.js";
import { noteName, range } from "./words.js";

const isBlack = (note) => [1, 3, 6, 8, 10].includes(note % 12);

/** `isOn(note)` colours a key. `drag` hears (note, "down" | "move" | "up") from the pointer. */
export function piano({ first, last, isOn, drag, letters = {} }) {
  const notes = range(first, last);
  let whites = 0;
  const keys = notes.map((note) => {
    const left = isBlack(note) ? whites - 0.32 : whites++;
    const props = {
      "data-note": note,
      title: noteName(note),
      class: { on: isOn(note) },
      style: { "--left": left },
    };
    const label = note % 12 === 0 && h("small", {}, noteName(note));
    return h(
      isBlack(note) ? "span.black" : "span.white",
      props,
      letters[note] && h("kbd", {}, letters[note]),
      label,
    );
  });
  const report = (event, phase) => {
    const { left, right, top, bottom } = event.currentTarget.getBoundingClientRect();
    const x = Math.max(left + 2, Math.min(right - 2, event.clientX));
    const y = Math.max(top + 2, Math.min(bottom - 2, event.clientY));
    const note = document.elementFromPoint(x, y)?.closest("[data-note]")?.dataset.note;
    if (note || phase === "up") drag(Number(note), phase);
  };
  return h("div.piano", { "aria-hidden": true, style: { "--whites": whites }, ...dragging(report) }, keys);
}

/** Handlers that follow one pointer from press to release, wherever it goes. */
export function dragging(report) {
  return {
    onpointerdown: (event) => {
      if (event.button !== 0) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      report(event, "down");
    },
    onpointermove: (event) => {
      if (event.currentTarget.hasPointerCapture(event.pointerId)) report(event, "move");
    },
    onlostpointercapture: (event) => report(event, "up"),
  };
}
