import type { RequestDetail, SourceDetail } from "../../schemas.ts";
import { ask, change, NotFound, sourcePath } from "./api.ts";
import { button, clockTime, element, find, link, toast } from "./dom.ts";
import { type Draft, drawDraft } from "./draft.ts";
import { showList, showOne } from "./live-list.ts";
import { messageActions, messageWithData, notes, reasonOf } from "./message.ts";
import { addressOf, type DraftKind } from "./place.ts";
import { holdOf, routesOf } from "./routing.ts";
import { drawSent } from "./sent.ts";
import { openSource } from "./source-dialog.ts";

type Summary = Omit<RequestDetail, "bundles" | "messages" | "sent"> & {
  listed: number;
  definedIn?: SourceDetail["defined_in"];
};

const TAB_NAMES = { messages: "Messages", template: "Try a template", transform: "Try a transform" };

let opened: (Draft & { address: string }) | undefined;

async function replay(key: string, result: HTMLElement): Promise<void> {
  result.replaceChildren();
  try {
    const { ids, ignored } = await change<{ ids: string[]; ignored?: string }>("POST", `requests/${key}/replay`);
    if (!ids[0]) return result.append(`Replayed, and ignored. ${ignored ?? ""}`);
    location.hash = addressOf(ids[0]);
    toast("Replayed. This is the new request.");
  } catch (error) {
    result.append(`The replay was refused. ${(error as Error).message}`);
  }
}

function drawSummary(summary: Summary): HTMLElement {
  const { key, source, outcome, received_at, skipped, no_replay, causes, listed, definedIn } = summary;
  const result = Object.assign(element("p.error"), { role: "alert" });
  let isReplaying = false;
  const replayOnce = async (): Promise<void> => {
    if (isReplaying) return;
    isReplaying = true;
    await replay(key, result);
    isReplaying = false;
  };
  return element(
    "div.card.stack",
    element(
      "div.row",
      element(`span.badge.${outcome}`, outcome),
      element("strong", source || "no such source"),
      element("time.muted", clockTime(received_at, true)),
    ),
    reasonOf(summary),
    notes("Skipped", skipped),
    listed > 0 && causes > listed && element("p.muted", `It made ${causes} causes. Not all are listed.`),
    no_replay && element("p.muted", `It can't be replayed. ${no_replay}`),
    definedIn &&
      element(
        "div.actions",
        !no_replay && button("Replay", replayOnce),
        button(definedIn === "file" ? "Show the source's YAML" : "Edit the source", () => openSource(source)),
      ),
    result,
  );
}

function drawBundle(bundle: RequestDetail["bundles"][number]): HTMLElement {
  return element(
    "li",
    element(
      "div.row",
      element("span.badge.posted", "bundle"),
      element("span.muted.room", `→ ${bundle.room}`),
      link("Show in the room", bundle.link),
    ),
    messageWithData(bundle.content),
  );
}

function drawMessage(message: RequestDetail["messages"][number] & { isBundled: boolean }): HTMLElement {
  const { outcome, room, content, attempts } = message;
  return element(
    "li",
    element(
      "div.row",
      element(`span.badge.${outcome}`, outcome),
      element("span.muted.room", `→ ${room}`),
      routesOf(message),
      message.isBundled && element("span.badge.muted", "in a bundle"),
      message.link && link("Show in the room", message.link),
    ),
    content && messageWithData(content),
    reasonOf(message),
    holdOf(message),
    notes(
      "Attempts",
      attempts.map(({ at, reason }) => `${clockTime(at, true)}: ${reason ?? "Posted."}`),
    ),
    messageActions(message),
  );
}

function showTabs(id: string, offered: DraftKind[], chosen: DraftKind | undefined): void {
  const tabs = [undefined, ...offered].map((draft) => ({ draft, href: addressOf(id, draft) }));
  const nav = find("#request nav");
  showList(
    nav,
    tabs,
    ({ href }) => href,
    ({ draft, href }) => link(TAB_NAMES[draft ?? "messages"], href),
  );
  for (const [index, tab] of [...nav.children].entries())
    tab.ariaCurrent = tabs[index]?.draft === chosen ? "page" : null;
}

function show(id: string, wanted: DraftKind | undefined, request: RequestDetail, source?: SourceDetail): void {
  const { bundles, messages, sent, ...rest } = request;
  const summary = { ...rest, listed: messages.length, definedIn: source?.defined_in };
  showOne(find("#request-summary"), summary, drawSummary);
  showOne(find("#request-sent"), sent ?? null, drawSent);
  const listed = messages.map((message) => ({
    ...message,
    isBundled: bundles.some((bundle) => bundle.link === message.link),
  }));
  showList(
    find("#request-messages"),
    [...bundles, ...listed],
    (item) => ("key" in item ? item.key : item.link),
    (item) => ("key" in item ? drawMessage(item) : drawBundle(item)),
  );
  const offered: DraftKind[] =
    !source || request.no_replay ? [] : source.script === undefined ? ["template"] : ["template", "transform"];
  const editor = find("#draft");
  // An open editor stays when its request is forgotten, so that nothing typed is lost.
  const isOpen = opened?.address === addressOf(id, wanted);
  const draft = isOpen ? wanted : offered.find((each) => each === wanted);
  if (!isOpen) {
    opened = draft && source && { ...drawDraft(draft, request.key, source), address: addressOf(id, draft) };
    editor.replaceChildren(opened?.node ?? "");
  }
  if (source) opened?.follow(source);
  editor.hidden = !draft;
  find("#request-messages").hidden = !!draft;
  showTabs(id, offered, draft);
  find("#request .columns").hidden = false;
}

/** So that another request's page never shows this one's parts. */
export function clearRequest(): void {
  find("#request-summary").replaceChildren();
  find("#request .columns").hidden = true;
  opened = undefined;
}

function unlessMissing(error: unknown): NotFound {
  if (error instanceof NotFound) return error;
  throw error;
}

/** Fetches a request, and returns what shows it. */
export async function loadRequest(id: string, draft: DraftKind | undefined): Promise<() => void> {
  const request = await ask<RequestDetail>("GET", `requests/${encodeURIComponent(id)}`).catch(unlessMissing);
  if (request instanceof NotFound)
    return () => showOne(find("#request-summary"), request.message, (text) => element("p.card", text));
  const source = request.source
    ? await ask<SourceDetail>("GET", sourcePath(request.source)).catch(unlessMissing)
    : undefined;
  return () => show(id, draft, request, source instanceof NotFound ? undefined : source);
}
