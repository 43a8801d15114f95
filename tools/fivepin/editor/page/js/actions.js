// What the user can do to the document and the box.

import { base64Of, call, inTurn, request } from "./api.js";
import { askToAllow } from "./box.js";
import { focusField } from "./controls.js";
import { host } from "./host.js";
import { showPreset } from "./presets.js";
import { takeScript } from "./scripts.js";
import { routesAt, shownPreset, store, toast, update } from "./store.js";
import { portName, problemCount } from "./words.js";

/** `args` may be a function, so that quick clicks each build on the one before. `then` runs on success. */
export function edit(action, args = {}, then = () => {}) {
  return inTurn(async () => {
    const now = typeof args === "function" ? args() : args;
    if (!now) return;
    await request("edit", { action, arguments: now, revision: store.doc.revision });
    then();
  });
}

/** `change` maps the route, as it is when its turn comes, to new values. */
export function changeRoute({ index }, change) {
  const { preset } = store;
  return edit("set_route", () => {
    const route = store.doc.setup.presets[preset].routes[index];
    return { preset, route: index, values: typeof change === "function" ? change(route) : change };
  });
}

/** An edit that takes something away says so, and offers it back. */
export function remove(action, args, said, then = () => {}) {
  return edit(action, args, () => (then(), toast(said, "done", ["Undo", undo])));
}

export function connect({ source, output }) {
  const cell = { source, output };
  const select = () => update({ selected: { ...cell, layer: 0 } });
  return edit(
    "connect",
    () => (routesAt(cell).length ? select() : { ...cell, preset: store.preset }),
    select,
  );
}

export function addLayer({ source, output }, { index, shared }) {
  const cell = { source, output };
  return edit("add_layer", { ...cell, preset: store.preset, route: index }, () =>
    update({
      selected: { ...cell, layer: routesAt(cell).findLastIndex((route) => route.shared === shared) },
    }),
  );
}

export function disconnect({ source, output }, route = null) {
  const cell = { source, output };
  const ports = `${portName(source)} to ${portName(output)}`;
  return remove(
    "disconnect",
    () => routesAt(cell).length && { ...cell, preset: store.preset, route },
    route !== null && routesAt(cell).length > 1 ? `Removed a layer of ${ports}.` : `Disconnected ${ports}.`,
    () => routesAt(cell).length || update({ selected: null }),
  );
}

export function addPreset() {
  const add = (action) =>
    edit(action, {}, () => {
      showPreset(store.doc.setup.presets.length - 1);
      focusField("Preset name");
    });
  if (!store.doc.setup.only_built_in_presets) return add("add_preset");
  update({ dialog: { kind: "setList", add } });
}

export function movePreset(preset, to) {
  if (to === preset || !store.doc.setup.presets[to] || !shownPreset()) return;
  return edit("move_preset", { preset, to }, () => update({ preset: to }));
}

export const undo = () => call("undo");
export const redo = () => call("redo");
export const command = (name, value) => call("command", { name, value });

function confirm(title, text, yes, action) {
  update({ dialog: { kind: "confirm", title, text, yes, action } });
}

export function save(name = null, overwrite = false) {
  if (host.files) return host.files.save();
  return inTurn(async () => {
    if (name === null && !store.doc.file.named) return update({ dialog: { kind: "save" } });
    try {
      await request("save", { name, overwrite });
      toastSaved();
    } catch (error) {
      if (!error.conflict) throw error;
      confirm("Replace the file?", error.message, "Replace it", () => save(name, true));
    }
  });
}

export function toastSaved() {
  const { file, problems } = store.doc;
  if (!problems.length) return toast(`Saved ${file.name}`);
  const [{ line, message }] = problems;
  const first = line ? `Line ${line}: ${message}` : message;
  toast(`Saved ${file.name}, but a box cannot play it: it has ${problemCount(problems)}.\n${first}`, "error");
}

export function saveAs() {
  return host.files ? host.files.saveAs() : update({ dialog: { kind: "save" } });
}

export function chooseFile() {
  return inTurn(async () => update({ dialog: { kind: "open", ...(await request("files")) } }));
}

/** `what` is { name }, { example }, { name, data }, or nothing for a new setup. */
export function open(what) {
  const go = async () => (await call("open", what)) && update({ preset: 0, selected: null });
  if (!store.doc.file.unsaved) return go();
  confirm("Discard your edits?", `${store.doc.file.name} has edits that are not saved.`, "Discard them", go);
}

const LARGEST_FILE = 8 * 1024 * 1024;

/** A setup is opened and a script is added; anything else is played into `port`. */
export async function takeFile(file, port) {
  if (!file) return;
  if (file.size > LARGEST_FILE) return toast(`${file.name} is over 8 MB, too large for the editor.`, "error");
  if (/\.py$/i.test(file.name)) return takeScript(file);
  let data;
  if (!(await inTurn(async () => (data = await base64Of(file))))) return;
  return /\.toml$/i.test(file.name)
    ? open({ name: file.name, data })
    : call("play", { name: file.name, data, port });
}

export async function send() {
  if (store.sending || askToAllow(send)) return;
  update({ sending: true });
  if (await inTurn(() => request("send", { preset: store.preset })))
    toast(`Sent. The ${store.box.simulated ? "simulated " : ""}box plays this setup now.`);
  update({ sending: false });
}

export async function read() {
  if (await call("read")) toast("Read from the box. Undo brings back what was here.");
}
