// Draws a control for each key that the checker describes, by the key's kind.
//
// A form is { section, values, change, place }. `change` takes new values by key, or a function that makes
// them from the values as they are when its turn comes, so that quick clicks each build on the one before.

import { effect, parameters, script } from "./fields/effects.js";
import { channels, filter, notes } from "./fields/filters.js";
import { message, messages } from "./fields/messages.js";
import { chord, numberMap, scale, spread } from "./fields/notes.js";
import { action, integer, onOff, ports, text, words } from "./fields/plain.js";
import { tables } from "./fields/tables.js";
import { actionRange, curve, ends, span } from "./fields/values.js";
import { h } from "./dom.js";
import { store } from "./store.js";

const FIELDS = {
  switch: onOff,
  integer,
  text,
  sources: ports,
  inputs: ports,
  outputs: ports,
  channels,
  notes,
  span,
  ends,
  words,
  filter,
  controller_map: numberMap,
  note_map: numberMap,
  scale,
  intervals: chord,
  curve,
  spread,
  source_message: message,
  target_message: message,
  messages,
  action,
  action_range: actionRange,
  script,
  effect,
  parameters,
  tables,
};

export const keysOf = (section) => store.doc.described.sections[section];

/** The keys that apply to these values, with their own limits. */
export function keysIn({ section, values: { limits = {} } }) {
  return keysOf(section)
    .filter(({ name }) => limits[name] !== null)
    .map((key) => ({ ...key, ...limits[key.name] }));
}

export function fields(form, wanted = () => true) {
  return keysIn(form)
    .filter(wanted)
    .map((key) => {
      const set = (value) =>
        form.change((now) => ({ [key.name]: typeof value === "function" ? value(now[key.name]) : value }));
      const drawn = FIELDS[key.kind](key, form.values[key.name], set, form);
      return drawn && h("div.field", { key: key.name, "data-key": `${form.section}.${key.name}` }, drawn);
    });
}

export const isSet = (key, values) => JSON.stringify(values[key.name]) !== JSON.stringify(key.default);
