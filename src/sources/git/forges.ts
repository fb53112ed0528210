import type { Forge } from "./forge.ts";
import { github } from "./github.ts";

/** The first that recognises a request takes it. */
export const FORGES: Forge[] = [github];
