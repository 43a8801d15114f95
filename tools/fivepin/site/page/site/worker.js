// Runs the editor's Python. See python.js for the page's end.

import createPyodideModule from "../pyodide/pyodide.asm.js";
import { loadPyodide } from "../pyodide/pyodide.js";
import { cable, fromPage } from "./cable.js";

const SITE = new URL("..", import.meta.url).href;
const PLAYING_MS = 2;
const POLLING_MS = 20;
const QUIET_MS = 10000; // so long after its last message, a simulated box that nobody sees may rest
const START = `
from pathlib import Path
from pyodide.ffi import run_sync
from fivepin.site.browser.session import Session

Path("setups").mkdir()
Session("setups", cable, run_sync, hear)
`;

let session;
let isPluggedIn = false;
let heardAt = -Infinity;
let started;
let queue = new Promise((resolve) => (started = resolve));

const fail = (error) => postMessage({ kind: "failed", reason: String(error).trim().split("\n").at(-1) });

/** Python may be waiting for the box in mid-call, and takes only one call at a time. */
function python(method, ...values) {
  const call = async () => {
    if (!WebAssembly.Suspending) return session[method](...values);
    return session[method].callPromising(...values);
  };
  const result = queue.then(call);
  queue = result.catch(fail);
  return result;
}

/** Pyodide fetches its own files, so this is the one place where their progress shows. */
function countDownloads() {
  const plainFetch = fetch;
  self.fetch = async (url, options) => {
    const response = await plainFetch(url, options).catch(() => Response.error());
    const name = String(url).split("/").at(-1);
    if (!response.ok) throw giveUp(`${name} could not be downloaded`);
    count(response.clone()).catch(() => giveUp(`the download of ${name} broke off`));
    const wasm = { "Content-Type": "application/wasm" }; // not every host says so
    const isMislabelled =
      name.endsWith(".wasm") && response.headers.get("Content-Type") !== wasm["Content-Type"];
    return isMislabelled ? new Response(response.body, { headers: wasm }) : response;
  };
}

/** Pyodide itself would wait for ever. */
function giveUp(reason) {
  fail(reason);
  return new Error(reason);
}

async function count({ body }) {
  const reader = body.getReader();
  for (let piece; !(piece = await reader.read()).done;) {
    postMessage({ kind: "downloaded", bytes: piece.value.length });
  }
}

function hear(port, message) {
  heardAt = performance.now();
  postMessage({ kind: "heard", port, message });
}

async function start({ draft }) {
  countDownloads();
  const [bundle, pyodide] = await Promise.all([
    fetch(`${SITE}pyodide/python.zip`).then((response) => response.arrayBuffer()),
    loadPyodide({ indexURL: `${SITE}pyodide/`, createPyodideModule }),
  ]);
  pyodide.unpackArchive(bundle, "zip", {
    extractDir: pyodide.runPython("import site; site.getsitepackages()[0]"),
  });
  const made = pyodide.runPython(START, { globals: pyodide.toPy({ cable, hear }, { depth: 1 }) });
  const methods = ["reply", "step", "ports_changed", "play"];
  session = Object.fromEntries(methods.map((name) => [name, made[name].copy()]));
  postMessage({ kind: "ready", draftFault: draft ? made.restore(draft) : "" });
  started();
  for (;;) {
    const isPlaying = await python("step", isPluggedIn || performance.now() - heardAt < QUIET_MS);
    await new Promise((resolve) => setTimeout(resolve, isPlaying ? PLAYING_MS : POLLING_MS));
  }
}

const handlers = {
  start: (message) => start(message).catch(fail),
  async request({ id, name, body }) {
    postMessage({ kind: "answer", id, answer: await python("reply", name, body) });
  },
  ports(message) {
    fromPage.ports(message);
    python("ports_changed");
  },
  sysex: fromPage.sysex,
  fault: fromPage.fault,
  play: ({ port, message }) => python("play", port, message),
  plugged: ({ any }) => (isPluggedIn = any),
};

onmessage = ({ data }) => handlers[data.kind](data);
