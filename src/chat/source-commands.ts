import { summarise, withSecret } from "../admin/sources/summary.ts";
import { isFiring } from "../alerts/episode.ts";
import { gistOf } from "../alerts/wording.ts";
import { invalid, Refusal } from "../basics/refusal.ts";
import { formatDuration } from "../basics/time.ts";
import { counted } from "../render/counted.ts";
import { type MessageBuilder, message } from "../render/message.ts";
import { wordPhrases } from "../render/render.ts";
import type { Services } from "../services.ts";
import type { KindCommand } from "../sources/kind-admin.ts";
import { KINDS, kindNamed, type Source } from "../sources/source.ts";
import { queueState } from "../store/queue-state.ts";
import { TROUBLE_SOURCE } from "../trouble/owner.ts";
import { fromKey } from "../trouble/trouble.ts";
import type { ChatContext, Command } from "./command.ts";
import { decidedOnce } from "./decided-once.ts";
import { sendSecretDirectly } from "./direct-secret.ts";
import { heldCounts } from "./held-counts.ts";
import { withSettledSchedule } from "./typed-schedule.ts";

async function handOverSecret(source: Source, { event, services, account }: ChatContext): Promise<MessageBuilder> {
  const fresh = withSecret(services, source);
  await sendSecretDirectly(account, fresh, event);
  return message()
    .bold(source.name)
    .text(" is at ")
    .code(fresh.source.url ?? "")
    .text(". Its new secret is in our direct chat.");
}

function addHere(kind: string, name: string, settings: object, { event, services }: ChatContext): Promise<Source> {
  const given = { kind, rooms: [event.roomId], ...settings };
  return services.sources.add(name, given, event.eventId);
}

function kindCommand(kind: string, { usage, about, settings, confirmation }: KindCommand): Command {
  return {
    usage: `${kind} NAME ${usage}`,
    about,
    async run([name = "", ...words], context) {
      const source = await addHere(kind, name, await withSettledSchedule(settings(words), context), context);
      const opening = "secret" in source ? (await handOverSecret(source, context)).text(" ") : message();
      return wordPhrases(confirmation(summarise(context.services, source)), opening);
    },
  };
}

/** Blocked rooms and broken sources are left out, since the status names them by itself. */
async function ownTrouble({ store }: Services): Promise<string[]> {
  const open = await store.episodes.open({ source: TROUBLE_SOURCE });
  const isNamed = (key: string): boolean => ["room", "report_to", "broken_source"].includes(fromKey(key).type);
  return open.flatMap(({ key, episode }) => (isFiring(episode) && !isNamed(key) && gistOf(episode)) || []);
}

async function heldBySource(services: Services): Promise<string[]> {
  const held = await heldCounts(services);
  return services.sources.all().flatMap(({ name }) => {
    const count = held(name);
    return count > 0 ? `${name} holds ${counted(count, "message")}.` : [];
  });
}

async function describeStatus(services: Services): Promise<string> {
  const { status, store, sources } = services;
  const { state, parked } = status.current;
  const { waiting, held, dead, oldest_waiting_ms } = await queueState(store);
  const age = waiting > 0 ? ` (the oldest for ${formatDuration(oldest_waiting_ms)})` : "";
  const summary = `Matrix: ${state.replace("_", " ")}. Sources: ${sources.all().length}. Waiting: ${waiting}${age}. Held: ${held}. Dead: ${dead}.`;
  const broken = sources.broken().map((source) => `${source.name} is broken: ${source.broken}`);
  const blocked = Object.entries(parked).map(([room, reason]) => `${room}: ${reason}`);
  return [summary, ...(await heldBySource(services)), ...broken, ...blocked, ...(await ownTrouble(services))].join(
    "\n",
  );
}

const PLAIN_KINDS = KINDS.filter(({ admin }) => !admin.command).map(({ name }) => name);

export const SOURCE_COMMANDS: Command[] = [
  { usage: "status", about: "Matrix's state and the queue", run: (_words, { services }) => describeStatus(services) },
  {
    usage: "add KIND NAME",
    about: `a ${PLAIN_KINDS.slice(0, -1).join(", ")} or ${PLAIN_KINDS.at(-1)} source for this room`,
    async run([written = "", name = ""], context) {
      const kind = written.toLowerCase();
      if (kindNamed(kind)?.admin.command) throw invalid(`Use "!cause ${kind}" for that.`);
      const source = await addHere(kind, name, {}, context);
      return "secret" in source ? handOverSecret(source, context) : message().bold(name).text(" is added.");
    },
  },
  ...KINDS.flatMap(({ name, admin: { command } }) => (command ? [kindCommand(name, command)] : [])),
  {
    usage: "remove NAME",
    about: "delete a source",
    async run([name = ""], context) {
      const { sources } = context.services;
      await decidedOnce(context, "exists", async () => !!sources.requireListed(name));
      await sources.remove(name).catch((error: unknown) => {
        // It existed, so a run before a crash has removed it.
        if (!(error instanceof Refusal && error.code === "not_found")) throw error;
      });
      return message().bold(name).text(" is removed.");
    },
  },
  {
    usage: "rotate NAME",
    about: "replace a source's secret",
    run: async ([name = ""], context) =>
      handOverSecret(await context.services.sources.rotate(name, context.event.eventId), context),
  },
];
