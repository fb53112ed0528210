import { createRequire, Module } from "node:module";
import type * as BotSdk from "matrix-bot-sdk";

/**
 * What the SDK imports and Causeway never calls. The native crypto module throws on import unless an install script
 * has downloaded its binary. The rest, with the deprecated HTTP client, only costs memory and start-up time.
 */
const UNUSED = [
  "@matrix-org/matrix-sdk-crypto-nodejs",
  "request",
  "express",
  "morgan",
  "sanitize-html",
  "html-to-text",
  // From Node.js 22 on, loading it prints a deprecation warning.
  "htmlencode",
  "postgres",
  "lowdb",
];

/** Loads the SDK with empty modules standing in, and leaves no trace for a program that uses the SDK itself. */
function loadSdk(): typeof BotSdk {
  const require = createRequire(import.meta.url);
  const { resolve } = createRequire(require.resolve("matrix-bot-sdk"));
  const loadedBefore = new Set(Object.keys(require.cache));
  for (const path of UNUSED.map((name) => resolve(name)))
    require.cache[path] ??= Object.assign(new Module(path), { loaded: true });
  try {
    return require("matrix-bot-sdk") as typeof BotSdk;
  } finally {
    for (const path of Object.keys(require.cache)) if (!loadedBefore.has(path)) delete require.cache[path];
  }
}

export const sdk = loadSdk();
