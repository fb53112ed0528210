import { createRequire } from "node:module";
import { dirname } from "node:path";

const require = createRequire(import.meta.url);

/** Where the package is installed. */
export const PACKAGE_FOLDER = dirname(require.resolve("causeway/package.json"));
export const VERSION = (require("causeway/package.json") as { version: string }).version;
