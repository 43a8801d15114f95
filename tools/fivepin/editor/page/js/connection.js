// The inspector for a selected connection: what passes, and how it is changed.

import { addLayer, changeRoute, disconnect, edit } from "./actions.js";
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
  toggle,
} from "./controls.js";
import { h } from "./dom.js";
import { noteRange, velocityCurve } from "./ranges.js";
import { scriptRow } from "./scripts.js";
import { startSplit } from "./split.js";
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
              section("Script", null, scriptRow(route)),
              more(route, fromClock),
            ]
          : [
              channels(route),
              noteRange(route),
              types(route),
              changes(route),
              velocityCurve(route),
              section("Script", null, scriptRow(route)),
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
    button(".small", [icon("plus"), "Layer"], () => addLayer(cell, route), {
      "aria-label": "Add a layer",
      title: "Send the same keys to this output once more, with other settings",
    }),
    cell.source !== "clock" &&
      button(".small", [icon("split"), "Split"], () => startSplit(route), {
        title: "Send the left hand one way and the right hand another",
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

// Channels and kinds of message work alike: a click switches one, and after Only a click picks one alone.
let picking = null;

function switches(route, title, { offered, passed, label, name, write }) {
  const id = `${store.preset} ${route.index} ${title}`;
  const isPicking = picking === id;
  const click = (item) => {
    picking = null;
    changeRoute(route, (now) => write(now, isPicking ? [item] : toggled(passed(now), item)));
  };
  const chips = offered.map((item, index) =>
    chip(label(item), !isPicking && passed(route).includes(item), () => click(item), {
      "aria-label": name?.(item),
      tabindex: index ? -1 : 0,
    }),
  );
  const kind = title.toLowerCase();
  const links = h(
    "span.row-controls",
    {},
    isPicking && h("small", {}, "Click the one to pass"),
    button(".link", isPicking ? "Cancel" : "Only…", () => ((picking = isPicking ? null : id), update()), {
      "aria-label": `Only one of the ${kind}`,
    }),
    button(".link", "All", () => ((picking = null), changeRoute(route, (now) => write(now, null))), {
      "aria-label": `All ${kind}`,
    }),
  );
  return section(
    title,
    links,
    h(`div.switches.${kind}`, { class: { picking: isPicking }, onkeydown: arrowKeys() }, chips),
  );
}

function channels(route) {
  return switches(route, "Channels", {
    offered: range(1, 16),
    passed: (now) => now.channels,
    label: (channel) => channel,
    name: (channel) => `Channel ${channel}`,
    write: (_, passed) => ({ channels: passed ?? range(1, 16) }),
  });
}

function types(route, offered = store.doc.types) {
  const { types: all } = store.doc;
  // The file keeps its way of saying it, `only` or `block`, unless one kind alone is left.
  const write = (now, passed) =>
    passed?.length && passed.length < all.length && (now.only || passed.length === 1)
      ? { only: all.filter((type) => passed.includes(type)), block: [] }
      : { only: null, block: all.filter((type) => passed && !passed.includes(type)) };
  return switches(route, "Messages", {
    offered,
    passed: passedTypes,
    label: (type) => TYPE_NAMES[type] ?? type,
    write,
  });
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
  const share = (shared) =>
    edit("share", { preset: store.preset, route: route.index, shared }, () => {
      const all = routesAt(store.selected);
      const layer = all.findLastIndex((other) => other.shared === shared);
      update({ selected: { ...store.selected, layer } });
    });
  const inUse = route.controllers.length || route.priority || route.allow.length;
  return h(
    "details.section",
    { key: "more", created: (node) => (node.open = Boolean(inUse || fromClock || route.clock_divider > 1)) },
    h("summary", {}, h("h3", {}, "More"), h("small", {}, fromClock ? "" : "controllers, clock, priority")),
    store.doc.setup.has_presets && toggle("In every preset", route.shared, share),
    !fromClock && controllers(route),
    !fromClock && divider(route),
    row("Priority", priority, "Higher goes first on a busy output"),
    !fromClock && allow("Pass active sensing", "sensing"),
    !fromClock && allow("Pass System Reset", "reset", "Otherwise held back from DIN to DIN"),
  );
}
