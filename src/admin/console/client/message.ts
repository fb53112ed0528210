import type { RequestView } from "../../schemas.ts";
import { change } from "./api.ts";
import { button, element, folded } from "./dom.ts";

type Content = Record<string, unknown>;
type Result = { outcome: string; status?: number; reason?: string };

const SHOWN_TAGS =
  /^(?:a|b|i|u|s|p|br|em|strong|del|code|pre|blockquote|ul|ol|li|sub|sup|hr|h[1-6]|div|details|summary|table|caption|tbody|thead|tr|td|th)$/;

/** Copies parsed HTML into the page by its known tags alone, with no attribute but a web link's address. */
function rebuilt(node: Node): Node | string {
  if (!(node instanceof Element)) return node instanceof Text ? node.data : "";
  if (node.localName === "img") return node.getAttribute("alt") ?? "";
  const copy = element(SHOWN_TAGS.test(node.localName) ? node.localName : "span", ...[...node.childNodes].map(rebuilt));
  const href = node.getAttribute("href") ?? "";
  if (copy instanceof HTMLAnchorElement && /^https?:\/\//.test(href))
    Object.assign(copy, { href, target: "_blank", rel: "noreferrer" });
  return copy;
}

export function messageOf({ body, formatted_body }: Content): HTMLElement {
  if (typeof formatted_body !== "string") return element("div.message.plain", typeof body === "string" && body);
  return element("div.message", rebuilt(new DOMParser().parseFromString(formatted_body, "text/html").body));
}

export function messageWithData(content: Content): HTMLElement {
  return element(
    "div.field",
    element("div.bubble", messageOf(content)),
    folded("Structured data", element("pre", JSON.stringify(content, null, 2))),
  );
}

export function reasonOf({ outcome, status, reason }: Result): HTMLElement | undefined {
  if (!reason) return undefined;
  if (outcome === "refused") return element("p.error", `${status}: ${reason}`);
  return element(outcome === "dead" ? "p.error" : "p.muted", reason);
}

/** What can be done with a message that hasn't arrived. */
export function messageActions({ outcome, id = "" }: RequestView): HTMLElement | false {
  const path = `messages/${encodeURIComponent(id)}`;
  return (
    (outcome === "dead" || outcome === "waiting" || outcome === "held") &&
    element(
      "div.actions",
      outcome === "dead" && button("Retry", () => change("POST", `${path}/retry`)),
      button("Drop", () => confirm("Drop this message for good?") && change("DELETE", path)),
    )
  );
}

export function notes(heading: string, lines: string[] | undefined): HTMLElement | false {
  return (
    !!lines?.length &&
    element("div.field", element("h4", heading), element("ul.notes", ...lines.map((line) => element("li", line))))
  );
}
