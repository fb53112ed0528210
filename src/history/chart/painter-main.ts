import { messageOf } from "../../basics/refusal.ts";
import { draw } from "./draw.ts";
import type { Chart, Painted } from "./model.ts";

function painted(chart: Chart): Painted {
  try {
    return { drawing: draw(chart) };
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

// Nothing else keeps this process alive, so it ends with the server, even if that is killed.
process.on("message", (chart: Chart) => process.send?.(painted(chart)));
