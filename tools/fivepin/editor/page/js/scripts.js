// Giving a route a script: from the user's files, from the examples, or from a dropped file.

import { base64Of, call, inTurn, request } from "./api.js";
import { button, fileButton, section } from "./controls.js";
import { h } from "./dom.js";
import { selectedRoute, store, toast, update } from "./store.js";

export function chooseScript() {
  return inTurn(async () => update({ dialog: { kind: "script", ...(await request("scripts")).scripts } }));
}

function use(file, name, isExample = false) {
  const place = { preset: store.preset, route: selectedRoute().index };
  return call("use_script", { ...place, file, function: name, is_example: isExample });
}

/** A file that is in use is replaced. A new one goes on the selected connection. */
export async function takeScript(file) {
  let functions;
  const add = async () =>
    ({ functions } = await request("add_script", { name: file.name, data: await base64Of(file) }));
  if (!file || !(await inTurn(add))) return;
  const isInUse = store.doc.text.includes(`${file.name}:`);
  if (!selectedRoute() || selectedRoute().script?.startsWith(`${file.name}:`))
    toast(
      isInUse ? `Replaced ${file.name}.` : `Added ${file.name}. Click a square, then choose it under Effect.`,
    );
  else if (functions.length > 1) chooseScript();
  else if (await use(file.name, functions[0])) toast(`This connection runs ${file.name} now.`);
}

export function choosingScript({ own, examples }, closing) {
  const list = (scripts, isExample) =>
    scripts.map(({ file, about, functions }) =>
      h(
        "div.script-file",
        {},
        h("b", {}, file),
        h("small", {}, about),
        h(
          "div.files",
          {},
          functions.map((name) =>
            button(
              ".quiet",
              name,
              closing(() => use(file, name, isExample)),
            ),
          ),
        ),
      ),
    );
  return [
    "Choose a script",
    [
      section(
        "Yours",
        null,
        own.length ? list(own, false) : "None yet. Add a .py file, or drop it on the page.",
      ),
      section("Examples", null, list(examples, true)),
    ],
    fileButton("Add a .py file…", ".py", closing(takeScript)),
  ];
}
