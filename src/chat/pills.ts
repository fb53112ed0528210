import { type JsonObject, textAt } from "../basics/json.ts";
import { roomInLink } from "../basics/matrix-ids.ts";
import { unescapeHtml } from "../render/message.ts";

/** A room or a user that was picked from a client's list. The plain text has only the label, and the link has the id. */
interface Pill {
  label: string;
  link: string;
}

const PILL_LINK = /\shref=(["'])((?:https:\/\/matrix\.to\/#\/|matrix:)[^"]*?)\1/i;

/** The pills of a message in their order, without those in the quote that starts a reply. */
export function pillsIn(content: JsonObject): Pill[] {
  const html = (textAt(content, "formatted_body") ?? "").split("</mx-reply>").at(-1) ?? "";
  return html.split(/<a(?=\s)/i).flatMap((piece, index) => {
    const [, attributes = "", rest = ""] = /^([^<>]*)>(.*)$/s.exec(piece) ?? [];
    const link = index > 0 ? PILL_LINK.exec(attributes)?.[2] : undefined;
    const label = (rest.split(/<\/a>/i, 1)[0] ?? "").replace(/<[^<>]*>/g, "");
    return link ? { label: unescapeHtml(label), link: unescapeHtml(link) } : [];
  });
}

/** The id or alias that a pill links to. Undefined for any other link. */
function idInLink(link: string): string | undefined {
  const sigils: Record<string, string> = { u: "@", r: "#", roomid: "!" };
  const [uri, type = ""] = /^matrix:(u|r|roomid)\//.exec(link) ?? [];
  const address = uri ? `https://matrix.to/#/${sigils[type]}${link.slice(uri.length)}` : link;
  const id = roomInLink(address);
  return id === address ? undefined : id;
}

/** The text of a message, with the id of each pill in place of its label. */
export function withIdsOfPills(text: string, content: JsonObject): string {
  let done = "";
  let rest = text.replace(/\[[^[\]]*\]\((https:\/\/matrix\.to\/#\/[^\s()]+)\)/g, (_, link) => roomInLink(link));
  for (const { label, link } of pillsIn(content)) {
    const id = idInLink(link);
    if (!id || !label) continue;
    const found = rest.includes(id) ? id : label;
    const place = rest.indexOf(found);
    if (place >= 0) [done, rest] = [done + rest.slice(0, place) + id, rest.slice(place + found.length)];
  }
  return done + rest;
}
