import { hashOf } from "../../basics/hash.ts";
import type { Json } from "../../basics/json.ts";
import { invalid } from "../../basics/refusal.ts";
import type { Ignored, Plan, SourceMemory } from "../../causes/plan.ts";
import { parseJson } from "../../input/json.ts";
import type { Headers, RawRequest } from "../../input/request.ts";
import type { Limits } from "../../input/settings/limits.ts";
import { defineKind, type ReadResult } from "../kind.ts";
import { checked } from "./activity/fields.ts";
import { type ActivityFacts, announceActivity, selectActivity } from "./activity/rules.ts";
import { announce } from "./announce.ts";
import { shownText } from "./emails.ts";
import type { Forge, Push } from "./forge.ts";
import { forgeOf } from "./forges.ts";
import { LONGEST_NAME } from "./limits.ts";
import { noteMove } from "./replays.ts";
import { isProven, isSignedByInstance, signedRequest } from "./request.ts";
import { gitSample } from "./sample.ts";
import { gitRouting, ignoredUser, select } from "./select.ts";
import { EVENTS, type GitSource, gitSettings } from "./settings.ts";
import { shorten } from "./shorten.ts";

type Facts = ActivityFacts | ({ push: Push; login?: string } & Pick<ActivityFacts, "unwanted">);

function factsOf(forge: Forge, payload: Json, headers: Headers, source: GitSource, limits: Limits): Facts | Ignored {
  const draft = forge.activity?.(payload, headers);
  if (draft) {
    const activity = "ignored" in draft ? draft : checked(draft);
    return "ignored" in activity ? activity : selectActivity(activity, source);
  }
  const parsed = forge.parse(payload, headers, source.sourcehut?.url);
  const selected = "ignored" in parsed ? parsed : select(parsed, source);
  if ("ignored" in selected) return selected;
  const push = shorten(selected, source, limits.causes_per_request);
  const account = (forge.pusherAccount?.(payload) ?? []).concat(push.pusher?.name ?? []);
  return { push, login: account[0], unwanted: ignoredUser(account, source) };
}

function readHook(request: RawRequest, source: GitSource, limits: Limits): ReadResult<Facts> {
  const { headers } = request;
  const forge = forgeOf(headers);
  if (!forge) throw invalid("The request has no forge's event header.");
  const payload = parseJson(signedRequest(request).json(), limits.nesting);
  const facts = factsOf(forge, payload, headers, source, limits);
  if ("ignored" in facts) return { causes: [], ignored: facts.ignored };
  const id = facts.unwanted ? undefined : forge.deliveryId(headers, payload) || undefined;
  return { facts, key: id && id.length > LONGEST_NAME ? hashOf(id) : id };
}

async function decide(facts: Facts, source: GitSource, memory: SourceMemory): Promise<Plan> {
  if ("activity" in facts) return announceActivity(facts, source, memory);
  const { unwanted, push } = facts;
  if (!unwanted) return announce(push, source, memory, facts.login);
  // Without these moves, someone else's next one could look like a replay.
  for (const change of push.changes) await noteMove(memory, push.repository.url, change);
  return { causes: [], ignored: unwanted };
}

export const git = defineKind({
  name: "git",
  labels: { names: ["repository", "branch", "actor", "action"] },
  settings: gitSettings,
  privacy: (source) => ({ screen: (text) => shownText(text, source) }),
  http: { bodyLimit: "git_body" },
  read: readHook,
  decide,
  workerTasks: [isProven, isSignedByInstance],
  routing: gitRouting,
  admin: {
    form: {
      events: { start: [...EVENTS] },
      runs: { start: "changes" },
      bundle: { start: true },
      follow_ups: { start: "thread" },
      routes: { placeholder: '- repositories: acme/*\n  rooms: ["#acme:example.org"]', folded: true },
      drafts: { folded: true },
      emails: { folded: true },
    },
    sample: gitSample,
  },
});
