// The two settings of a route that are dragged: the note range and the velocity curve.

import { changeRoute } from "./actions.js";
import { button, menu, numberField, row, section } from "./controls.js";
import { h } from "./dom.js";
import { dragging, notePicker } from "./piano.js";
import { update } from "./store.js";
import { noteName, range } from "./words.js";

// While the pointer is down the page shows these values. They become one edit when it is let go.
let preview = {};
let grabbed = null;

async function follow(route, phase, values) {
  if (phase !== "up") preview = values;
  else if (Object.keys(preview).length) {
    const final = preview;
    await changeRoute(route, final);
    if (preview === final) preview = {};
  }
  update();
}

export function noteRange(route) {
  const [low, high] = preview.notes ?? route.notes;
  const drag = (note, phase) => {
    if (phase === "down") {
      const movesLow = Math.abs(note - low) < Math.abs(note - high) || note < low;
      grabbed = { start: note, other: movesLow ? high : low };
    }
    // A click moves the nearer end. A drag, wherever it starts, picks the keys that it passes over.
    if (phase === "move" && note !== grabbed.start) grabbed.other = grabbed.start;
    const anchor = grabbed?.other;
    follow(route, phase, { notes: [Math.min(anchor, note), Math.max(anchor, note)] });
  };
  const names = range(0, 127).map((note) => [note, noteName(note)]);
  const setLow = (note) => changeRoute(route, ({ notes }) => ({ notes: [note, Math.max(note, notes[1])] }));
  const setHigh = (note) => changeRoute(route, ({ notes }) => ({ notes: [Math.min(note, notes[0]), note] }));
  const ends = h(
    "span.row-controls",
    {},
    menu("Lowest note", low, names, setLow),
    "to",
    menu("Highest note", high, names, setHigh),
    button(".link", "All", () => changeRoute(route, { notes: [0, 127] }), { "aria-label": "All notes" }),
  );
  return section("Notes", ends, notePicker({ isOn: (note) => low <= note && note <= high, drag }));
}

export function velocityCurve(route) {
  const ends = preview.velocity ?? route.velocity;
  const [left, right] = ends.map((velocity) => 71 - ((velocity - 1) / 126) * 64);
  const report = (event, phase) => {
    const box = event.currentTarget.getBoundingClientRect();
    if (phase === "down") grabbed = { end: event.clientX < box.left + box.width / 2 ? 0 : 1 };
    const height = (71 - ((event.clientY - box.top) / box.height) * 78) / 64;
    const velocity = Math.round(1 + 126 * Math.max(0, Math.min(1, height)));
    follow(route, phase, { velocity: ends.with(grabbed.end, velocity) });
  };
  const curve = h(
    "svg.curve",
    { viewBox: "0 0 150 78", "aria-hidden": true, ...dragging(report) },
    h("path.unchanged", { d: "M8 71 142 7" }),
    h("path.area", { d: `M8 71V${left}L142 ${right}V71z` }),
    h("path.line", { d: `M8 ${left} 142 ${right}` }),
    h("circle", { cx: 8, cy: left, r: 4.5 }),
    h("circle", { cx: 142, cy: right, r: 4.5 }),
  );
  const field = (label, end) => {
    const change = (value) => changeRoute(route, ({ velocity }) => ({ velocity: velocity.with(end, value) }));
    return row(label, numberField(`${label} velocity`, ends[end], [1, 127], change));
  };
  const reset = button(".link", "Reset", () => changeRoute(route, { velocity: [1, 127] }), {
    "aria-label": "Reset velocity",
  });
  return section(
    "Velocity",
    reset,
    h("div.velocity", {}, curve, h("div", {}, field("Softest", 0), field("Hardest", 1))),
  );
}
