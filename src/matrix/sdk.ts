import { createRequire, Module } from "node:module";
import type * as BotSdk from "matrix-bot-sdk";

const NATIVE_CRYPTO = "@matrix-org/matrix-sdk-crypto-nodejs";

/**
 * The SDK imports a native crypto module whose binary an install script downloads, so it throws on import after
 * `--ignore-scripts` or an offline install. Causeway doesn't use that module: an empty one stands in while it loads.
 */
function loadSdk(): typeof BotSdk {
  const require = createRequire(import.meta.url);
  const cryptoPath = createRequire(require.resolve("matrix-bot-sdk")).resolve(NATIVE_CRYPTO);
  if (require.cache[cryptoPath]) return require("matrix-bot-sdk") as typeof BotSdk;
  require.cache[cryptoPath] = Object.assign(new Module(cryptoPath), { loaded: true });
  try {
    return require("matrix-bot-sdk") as typeof BotSdk;
  } finally {
    delete require.cache[cryptoPath];
  }
}

export const sdk = loadSdk();
