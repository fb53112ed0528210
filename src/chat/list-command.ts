import { summariseAll } from "../admin/sources/summary.ts";
import { counted } from "../render/counted.ts";
import { type MessageBuilder, message } from "../render/message.ts";
import type { Mute } from "../routing/holds.ts";
import type { Services } from "../services.ts";
import { kindOf } from "../sources/source.ts";
import type { ChatContext, Command } from "./command.ts";
import { heldCounts } from "./held-counts.ts";
import { roomNames } from "./room-names.ts";
import { sourcesHere } from "./this-room.ts";
import { shownLabels } from "./typed-labels.ts";
import { shownTime } from "./typed-time.ts";

function addSource(list: MessageBuilder, name: string, about: string, held: number, { sources }: Services): void {
  const [source, until] = [sources.requireListed(name), sources.pausedUntil(name)];
  const pause = until === undefined ? "paused" : `paused until ${shownTime(until, sources.get(name) ?? {})}`;
  const notes = [about, source.paused && pause, held > 0 && `${counted(held, "message")} held`];
  list
    .line()
    .bold(name)
    .text(` (${notes.filter(Boolean).join(", ")})`);
}

function addMute(
  list: MessageBuilder,
  name: string,
  { match, until, by }: Mute,
  where: string,
  { sources }: Services,
): void {
  list.line().text(`🔇 muted ${where} until ${shownTime(until, sources.get(name) ?? {})} by ${by}`);
  if (match) list.text(": ").code(shownLabels(match));
}

/** It has nothing of other rooms, and no address or topic, since those may hold a secret. */
async function listForTeam(context: ChatContext): Promise<MessageBuilder> {
  const { services } = context;
  const [here, held] = [await sourcesHere(context), await heldCounts(services)];
  const list = message().text(here.length > 0 ? "Sources that post to this room:" : "No source posts to this room.");
  for (const { source, rooms, mutes } of here) {
    const { schedule } = kindOf(source).admin.summary?.(source) ?? {};
    addSource(list, source.name, [source.kind, schedule].join(" ").trim(), held(source.name, rooms), services);
    for (const mute of mutes) addMute(list, source.name, mute, "here", services);
  }
  return list;
}

async function listForAdmin({ services, account }: ChatContext): Promise<MessageBuilder> {
  const everyRoom = summariseAll(services).flatMap(({ rooms }) => rooms);
  const [names, held] = [await roomNames(account, everyRoom), await heldCounts(services)];
  const shown = (room = ""): string => names.get(room) ?? room;
  const sources = summariseAll(services);
  const list = message().text(sources.length > 0 ? "Sources:" : "There are no sources yet.");
  for (const { name, kind, schedule, detail = schedule, rooms, broken } of sources) {
    addSource(list, name, [kind, detail].join(" ").trim(), held(name), services);
    list.text(` → ${rooms.map(shown).join(", ")}`);
    if (broken) list.text(` — broken: ${broken}`);
    for (const mute of services.sources.mutesOf(name))
      if (mute.until > Date.now()) addMute(list, name, mute, `in ${shown(mute.rooms[0])}`, services);
  }
  return list;
}

export const LIST_COMMAND: Command = {
  usage: "list",
  about: "the sources, with their mutes and pauses",
  role: "team",
  run: (_words, context, role) => (role === "admin" ? listForAdmin(context) : listForTeam(context)),
};
