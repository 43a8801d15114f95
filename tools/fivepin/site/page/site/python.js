// The page's end of the worker that runs the editor's Python.

const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
const handlers = {};
const waiting = new Map();
let asked = 0;
let failure = null;

export const tell = (kind, message = {}) => worker.postMessage({ kind, ...message });

export function on(kind, handler) {
  (handlers[kind] ??= []).push(handler);
}

export function ask(name, body) {
  return new Promise((resolve, reject) => {
    if (failure) return reject(failure);
    waiting.set(++asked, { resolve, reject });
    tell("request", { id: asked, name, body: JSON.stringify(body) });
  });
}

function deliver(message) {
  if (!failure) handlers[message.kind]?.forEach((handler) => handler(message));
  if (message.kind !== "failed") return;
  failure ??= new Error(message.reason);
  waiting.forEach(({ reject }) => reject(failure));
  waiting.clear();
}

on("answer", ({ id, answer }) => {
  waiting.get(id).resolve(JSON.parse(answer));
  waiting.delete(id);
});
worker.onmessage = ({ data }) => deliver(data);
worker.onerror = ({ message }) =>
  deliver({ kind: "failed", reason: message ?? "a file could not be downloaded" });

export const toHex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
export const fromHex = (hex) => Uint8Array.from(hex.match(/../g), (pair) => parseInt(pair, 16));
