// Puts the views together.

import { edit } from "./actions.js";
import { banners, topBar, transport } from "./bars.js";
import { connection } from "./connection.js";
import { arrowKeys, button, iconButton } from "./controls.js";
import { dialog } from "./dialogs.js";
import { h } from "./dom.js";
import { matrix } from "./matrix.js";
import { monitor, monitorTools } from "./monitor.js";
import { player } from "./player.js";
import { portInspector, portTables } from "./ports.js";
import { presetInspector, presetTabs } from "./presets.js";
import { selectedRoute, shownPreset, store, update } from "./store.js";
import { textView } from "./text.js";

export function page() {
  const { setup, broken } = store.doc;
  if (broken) store.dock = "text"; // and it stays there once the setup is mended
  return h(
    "div.page",
    {},
    topBar(),
    banners(),
    h(
      "main",
      { class: { reading: store.dock !== "monitor", simulated: store.box.simulated } },
      h("section.card.patch", {}, setup && patch(), broken && problemCount()),
      h("div.side", {}, h("div.card.clock-bar", {}, transport()), inspector()),
      store.box.simulated && player(),
      dock(),
    ),
    dialog(),
    h(
      "div.toasts",
      { role: "status" },
      store.toast && h(`p.toast.${store.toast.kind}`, {}, store.toast.text),
    ),
  );
}

function patch() {
  const builtIn = !store.doc.setup.presets.length;
  const shared = shownPreset()?.routes.some((route) => route.shared);
  const legend = builtIn
    ? [
        "With no connections of your own, the box uses the dashed ones. Your first click replaces them. ",
        button(".link", "Keep them", () => edit("keep_built_in")),
      ]
    : [
        "Click a square to connect. Click a port for its name and options.",
        shared && h("span.shared-key", {}, "In every preset"),
      ];
  return h(
    "div",
    { inert: store.doc.broken },
    h("header", {}, presetTabs()),
    h("div.matrix-frame", {}, matrix()),
    h("p.legend", {}, legend),
  );
}

function problemCount() {
  const count = store.doc.problems.length;
  return h(
    "div.empty",
    {},
    h("h2", {}, `This setup has ${count === 1 ? "a problem" : `${count} problems`}`),
    "Mend the text below, or undo. The connections come back as soon as it checks.",
  );
}

function inspector() {
  const { selected, doc } = store;
  if (!doc.setup)
    return h("aside.card.inspector", {}, h("p.empty", {}, "Settings show here when the setup checks."));
  const route = selectedRoute();
  const isPort = selected?.port && doc.board[selected.side].includes(selected.port);
  const { title, content } = route ? connection(route) : isPort ? portInspector(selected) : presetInspector();
  const key = route ? `${selected.source} ${selected.output}` : isPort ? selected.port : "preset";
  return h(
    "aside.card.inspector",
    { "aria-label": "Settings", inert: doc.broken },
    h(
      "header",
      {},
      h("h2", {}, title),
      (route || isPort) && iconButton("close", "Close", () => update({ selected: null })),
    ),
    h("div.inspected", { key }, content),
  );
}

const DOCK = { monitor: ["Monitor", monitor], ports: ["Ports", portTables], text: ["Text", textView] };

function dock() {
  const tab = ([name, [label]]) =>
    button(".tab", label, () => update({ dock: name }), {
      role: "tab",
      "aria-selected": name === store.dock,
      tabindex: name === store.dock ? 0 : -1,
      disabled: store.doc.broken && name !== "text",
    });
  return h(
    "section.card.dock",
    {},
    h(
      "header",
      {},
      h(
        "div",
        { role: "tablist", "aria-label": "Views", onkeydown: arrowKeys((next) => next.click()) },
        Object.entries(DOCK).map(tab),
      ),
      h("div.buttons", {}, store.dock === "monitor" && monitorTools()),
    ),
    h("div.docked", { role: "tabpanel", key: store.dock }, DOCK[store.dock][1]()),
  );
}
