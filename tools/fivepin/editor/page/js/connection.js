// The inspector for a selected connection: what passes, and how it is changed.

import { changeRoute, connect, disconnect, edit } from "./actions.js";
import {
  arrowKeys,
  button,
  chip,
  icon,
  iconButton,
  menu,
  numberField,
  row,
  section,
  textField,
  toggle,
} from "./controls.js";
import { h } from "./dom.js";
import { noteRange, velocityCurve } from "./ranges.js";
import { routesAt, store, toast, update } from "./store.js";
import { TYPE_NAMES, passedTypes, portName, range, routeSummary } from "./words.js";

const toggled = (list, item) =>
  list.includes(item) ? list.filter((other) => other !== item) : [...list, item];

export function connection(route) {
  const { source, output } = store.selected;
  const fromClock = route.sources.join() === "clock";
  return {
    title: [h("span", {}, portName(source)), icon("arrow"), h("span", {}, portName(output))],
    content: [
      layers(route),
      siblings(route),
      route.comment && h("p.comment", {}, route.comment),
      h(
        "div.sections",
        {},
        fromClock
          ? [
              types(route, ["clock", "transport"]),
              section("Clock", null, divider(route)),
              more(route, fromClock),
            ]
          : [
              channels(route),
              noteRange(route),
              types(route),
              changes(route),
              velocityCurve(route),
              more(route),
            ],
      ),
    ],
  };
}

function layers(route) {
  const cell = store.selected;
  const all = routesAt(cell);
  const tab = (layer, index) =>
    chip(`Layer ${index + 1}`, layer === route, () => update({ selected: { ...cell, layer: index } }), {
      title: routeSummary(layer).join(" · ") || "Passes everything",
    });
  return h(
    "div.layers",
    {},
    all.length > 1 ? all.map(tab) : [],
    button(".small", [icon("plus"), "Layer"], () => connect(cell, { asLayer: true }), {
      "aria-label": "Add a layer",
      title: "Connect the same two ports once more, with other settings",
    }),
    button(".small.danger", all.length > 1 ? "Remove layer" : "Disconnect", () =>
      disconnect(cell, route.index),
    ),
  );
}

function siblings(route) {
  const others = route.sources.length * route.outputs.length - 1;
  const { source, output } = store.selected;
  const separate = () => edit("separate", { preset: store.preset, route: route.index, source, output });
  return (
    others > 0 &&
    h(
      "p.note",
      {},
      `These settings also apply to ${others === 1 ? "one other connection" : `${others} other connections`}. `,
      button(".link", "Set this one apart", separate),
    )
  );
}

function channels(route) {
  // From "all", a click means "only this one"; taking the last one away means "all" again.
  const pick = (channel, keepRest) =>
    changeRoute(route, (now) => {
      const picked = now.channels.length === 16 && !keepRest ? [channel] : toggled(now.channels, channel);
      return { channels: picked.length ? picked : range(1, 16) };
    });
  const buttons = range(1, 16).map((channel) =>
    chip(channel, route.channels.includes(channel), (event) => pick(channel, event.shiftKey), {
      "aria-label": `Channel ${channel}`,
      title: route.channels.length === 16 ? `Only channel ${channel}. Shift-click: all but this one.` : null,
      tabindex: channel === 1 ? 0 : -1,
    }),
  );
  const all = button(".link", "All", () => changeRoute(route, { channels: range(1, 16) }), {
    "aria-label": "All channels",
  });
  return section("Channels", all, h("div.channels", { onkeydown: arrowKeys() }, buttons));
}

function types(route, offered = store.doc.types) {
  const { types: all } = store.doc;
  // The file keeps its way of saying it: `only` or `block`.
  const passing = (now, passed) =>
    now.only && passed.length && passed.length < all.length
      ? { only: all.filter((type) => passed.includes(type)), block: [] }
      : { only: null, block: all.filter((type) => !passed.includes(type)) };
  const buttons = offered.map((type, index) =>
    chip(
      TYPE_NAMES[type] ?? type,
      passedTypes(route).includes(type),
      () => changeRoute(route, (now) => passing(now, toggled(passedTypes(now), type))),
      { tabindex: index ? -1 : 0 },
    ),
  );
  const reset = button(".link", "All", () => changeRoute(route, { only: null, block: [] }), {
    "aria-label": "All messages",
  });
  return section("Messages", reset, h("div.types", { onkeydown: arrowKeys() }, buttons));
}

function changes(route) {
  const shift = (step, label) =>
    button(
      ".small",
      step > 0 ? "+12" : "−12",
      () => changeRoute(route, (now) => ({ transpose: now.transpose + step })),
      {
        "aria-label": label,
      },
    );
  const transpose = numberField("Transpose", route.transpose, [-127, 127], (value) =>
    changeRoute(route, { transpose: value }),
  );
  const targets = [[null, "Unchanged"], ...range(1, 16).map((channel) => [channel, `Channel ${channel}`])];
  return section(
    "Change",
    null,
    row("Transpose", [shift(-12, "Octave down"), transpose, shift(12, "Octave up")]),
    row(
      "Send on",
      menu("Send on channel", route.to_channel, targets, (value) =>
        changeRoute(route, { to_channel: value }),
      ),
    ),
  );
}

function divider(route) {
  const change = (value) => changeRoute(route, { clock_divider: value });
  const field = numberField(
    "Clock divider",
    route.clock_divider,
    [1, store.doc.limits.clock_divider],
    change,
  );
  return row("Divide the clock by", field, "2 is half speed");
}

function controllers(route) {
  const write = (change) =>
    changeRoute(route, (now) => {
      const pairs = change(now.controllers);
      if (new Set(pairs.map(([from]) => from)).size === pairs.length)
        return { controllers: Object.fromEntries(pairs) };
      toast("That controller is renumbered already.", "error");
      return {};
    });
  const add = (pairs) => [
    ...pairs,
    [range(1, 127).find((number) => pairs.every(([from]) => from !== number)), 74],
  ];
  const end = (pair, index, side, label) =>
    numberField(label, pair[side], [0, 127], (value) =>
      write((pairs) => pairs.with(index, pairs[index].with(side, value))),
    );
  const line = (pair, index) =>
    row("", [
      "CC",
      end(pair, index, 0, "From controller"),
      icon("arrow"),
      end(pair, index, 1, "To controller"),
      iconButton("close", `Stop renumbering controller ${pair[0]}`, () =>
        write((pairs) => pairs.toSpliced(index, 1)),
      ),
    ]);
  const adder = button(".small", [icon("plus"), "Add"], () => write(add), {
    "aria-label": "Renumber a controller",
  });
  return h("div", {}, row("Renumber controllers", adder), route.controllers.map(line));
}

function more(route, fromClock) {
  const allow = (label, word, hint) =>
    toggle(
      label,
      route.allow.includes(word),
      () => changeRoute(route, (now) => ({ allow: toggled(now.allow, word) })),
      hint,
    );
  const levels = range(0, store.doc.limits.priority).map((level) => [level, level || "Normal"]);
  const priority = menu("Priority", route.priority, levels, (value) =>
    changeRoute(route, { priority: value }),
  );
  const script = textField(
    "Script",
    route.script ?? "",
    (text) => changeRoute(route, { script: text.trim() || null }),
    {
      placeholder: "chords.py:triad",
    },
  );
  const share = (shared) =>
    edit("share", { preset: store.preset, route: route.index, shared }, () => {
      const all = routesAt(store.selected);
      const layer = all.findLastIndex((other) => other.shared === shared);
      update({ selected: { ...store.selected, layer } });
    });
  const inUse =
    route.controllers.length || route.priority || route.script || route.allow.length || route.shared;
  return h(
    "details.section",
    { key: "more", created: (node) => (node.open = Boolean(inUse || fromClock || route.clock_divider > 1)) },
    h(
      "summary",
      {},
      h("h3", {}, "More"),
      h("small", {}, fromClock ? "" : "controllers, clock, priority, script"),
    ),
    store.doc.setup.has_presets && toggle("In every preset", route.shared, share),
    !fromClock && controllers(route),
    !fromClock && divider(route),
    row("Priority", priority, "Higher goes first on a busy output"),
    !fromClock && allow("Pass active sensing", "sensing"),
    !fromClock && allow("Pass System Reset", "reset", "Otherwise held back from DIN to DIN"),
    row("Script", script, "A function in your Python file"),
  );
}
