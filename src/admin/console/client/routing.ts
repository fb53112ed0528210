import type { RequestView } from "../../schemas.ts";
import { clockTime, element } from "./dom.ts";

type Routed = Pick<RequestView, "routes" | "held">;

const HELD_FOR = { at: "as its sender asked", mute: "by a mute", quiet: "by quiet hours", digest: "for a digest" };

/** The routes are named as an error in the configuration names them. */
export function routesOf({ routes = [] }: Routed): HTMLElement | false {
  return routes.length > 0 && element("span.muted", `by ${routes.map((index) => `routes[${index}]`).join(", ")}`);
}

export function holdOf({ held }: Routed): HTMLElement | undefined {
  return held && element("p.muted", `Held ${HELD_FOR[held.by]} until ${clockTime(held.until)}.`);
}
