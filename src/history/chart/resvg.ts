import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { setFlagsFromString } from "node:v8";
import { initWasm, Resvg } from "@resvg/resvg-wasm";

const load = (name: string): Buffer => readFileSync(createRequire(import.meta.url).resolve(name));

const font = { fontBuffers: [load("#chart-font")] };
// Optimising the renderer takes more time and memory than a few charts win back.
setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering");
await initWasm(load("@resvg/resvg-wasm/index_bg.wasm"));

/** The library's memory is not collected, so each image is freed after its use. */
export function withImage<Result>(
  { width, height, body }: { width: number; height: number; body: string },
  use: (image: InstanceType<typeof Resvg>) => Result,
  zoom = 1,
): Result {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${body}</svg>`;
  const image = new Resvg(svg, { font, fitTo: { mode: "zoom", value: zoom } });
  try {
    return use(image);
  } finally {
    image.free();
  }
}
