// The names that musicians use for ports, message types and counters.

import { store } from "./store.js";

export const TYPE_NAMES = {
  notes: "Notes",
  controllers: "Controllers",
  program: "Program",
  pressure: "Pressure",
  bend: "Bend",
  sysex: "SysEx",
  clock: "Clock",
  transport: "Start/stop",
  timecode: "Time code",
  tune: "Tune",
};

export const REASON_NAMES = {
  no_status: "stray data",
  undefined: "undefined bytes",
  unfinished: "cut short",
  line_fault: "cable faults",
  overrun: "overruns",
  bad_packet: "bad USB packets",
  filtered: "with no route",
  thinned: "thinned",
  refused: "refused in overload",
  no_memory: "out of memory",
  sysex_cut: "SysEx cut",
  not_owner: "from a second clock",
  no_computer: "unread by the computer",
};

export const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
export const kindOf = (port) => (port === "clock" ? "clock" : port.startsWith("usb") ? "usb" : "din");
export const jackName = (port) => (port === "clock" ? "Clock" : port.toUpperCase().replace(/(?=\d)/, " "));
export const ownName = (port) => store.doc.setup?.names[port] ?? "";
export const portName = (port) => ownName(port) || jackName(port);
export const longestName = () =>
  Math.max(5, ...Object.values(store.doc.setup?.names ?? {}).map(({ length }) => length));
export const portChoices = (ports) => ports.map((port) => [port, portName(port)]);
export const playedSources = () => store.doc.board.sources.filter((port) => port !== "clock");
export const controllerName = (number) => `CC ${number} ${store.doc.controller_names[number] ?? ""}`.trim();
export const problemCount = ({ length }) => (length === 1 ? "a problem" : `${length} problems`);
export const noteName = (note) => store.doc.note_names[note];
export const signed = (number) => (number > 0 ? `+${number}` : `−${-number}`);

export function passedTypes(route) {
  return (route.only ?? store.doc.types).filter((type) => !route.block.includes(type));
}

function channelRuns(channels) {
  const starts = channels.filter((channel) => !channels.includes(channel - 1));
  const ends = channels.filter((channel) => !channels.includes(channel + 1));
  return starts.map((start, index) => (start === ends[index] ? start : `${start}–${ends[index]}`)).join(",");
}

/** A few words for each thing that the route does; none if it passes everything as it is. */
export function routeSummary(route) {
  const passed = passedTypes(route);
  const blocked = store.doc.types.filter((type) => !passed.includes(type));
  const listed = (types) => types.map((type) => (TYPE_NAMES[type] ?? type).toLowerCase()).join(", ");
  return [
    (route.notes[0] > 0 || route.notes[1] < 127) &&
      (route.notes[0] === 0
        ? `≤ ${noteName(route.notes[1])}`
        : route.notes[1] === 127
          ? `≥ ${noteName(route.notes[0])}`
          : route.notes.map(noteName).join("–")),
    route.channels.length < 16 && `ch ${channelRuns(route.channels)}`,
    route.transpose && signed(route.transpose),
    route.to_channel && `→ ch ${route.to_channel}`,
    blocked.length &&
      (blocked.length < passed.length ? `no ${listed(blocked)}` : listed(passed) || "nothing"),
    route.velocity.join() !== "1,127" && `vel ${route.velocity.join("–")}`,
    route.controllers.length && "CC map",
    route.clock_divider > 1 && `÷${route.clock_divider}`,
    route.script,
    route.priority && `priority ${route.priority}`,
    route.allow.length && `+ ${route.allow.join(", ")}`,
  ].filter(Boolean);
}
