import { hashOf } from "../../basics/hash.ts";
import type { Json } from "../../basics/json.ts";
import { invalid } from "../../basics/refusal.ts";
import type { Ignored, Plan, SourceMemory } from "../../causes/plan.ts";
import { parseJson } from "../../input/json.ts";
import type { Headers, RawRequest } from "../../input/request.ts";
import type { Limits } from "../../input/settings/limits.ts";
import { Secrets } from "../../secrets/secrets.ts";
import { defineKind, type ReadResult } from "../kind.ts";
import { checked } from "./activity/fields.ts";
import { type ActivityFacts, announceActivity, selectActivity } from "./activity/rules.ts";
import { announce } from "./announce.ts";
import { forgeHooksOf } from "./api/access.ts";
import { checkToken } from "./api/endpoint.ts";
import { type ApiFacts, apiFactsOf, withApiFacts } from "./api/hook-facts.ts";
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

type PushFacts = { push: Push; login?: string } & Pick<ActivityFacts, "unwanted">;
type Facts = (ActivityFacts | PushFacts) & { forApi?: ApiFacts };

function factsOf(forge: Forge, payload: Json, headers: Headers, source: GitSource, limits: Limits): Facts | Ignored {
  const draft = forge.activity?.(payload, headers);
  if (draft) {
    const activity = "ignored" in draft ? draft : checked(draft);
    if ("ignored" in activity) return activity;
    return { ...selectActivity(activity, source), forApi: apiFactsOf(forge.name, source, activity) };
  }
  const parsed = forge.parse(payload, headers, source.sourcehut?.url);
  const selected = "ignored" in parsed ? parsed : select(parsed, source);
  if ("ignored" in selected) return selected;
  const push = shorten(selected, source, limits.causes_per_request);
  const account = (forge.pusherAccount?.(payload) ?? []).concat(push.pusher?.name ?? []);
  return { push, login: account[0], unwanted: ignoredUser(account, source), forApi: apiFactsOf(forge.name, source) };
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

async function planOf(facts: Facts, source: GitSource, memory: SourceMemory): Promise<Plan> {
  if ("activity" in facts) return announceActivity(facts, source, memory);
  const { unwanted, push } = facts;
  if (!unwanted) return announce(push, source, memory, facts.login);
  // Without these moves, someone else's next one could look like a replay.
  for (const change of push.changes) await noteMove(memory, push.repository.url, change);
  return { causes: [], ignored: unwanted };
}

async function decide(facts: Facts, source: GitSource, memory: SourceMemory): Promise<Plan> {
  const plan = await planOf(facts, source, memory);
  const { repository } = "activity" in facts ? facts.activity : facts.push;
  return facts.forApi ? withApiFacts(plan, facts.forApi, repository, source, memory) : plan;
}

export const git = defineKind({
  name: "git",
  labels: { names: ["repository", "branch", "actor", "action"] },
  settings: gitSettings,
  privacy: (source) => ({
    screen: (text) => shownText(text, source),
    secrets: Secrets.of(source.secret.concat(source.api?.token ?? [])),
  }),
  http: { bodyLimit: "git_body" },
  read: readHook,
  decide,
  workerTasks: [isProven, isSignedByInstance],
  routing: gitRouting,
  forge: forgeHooksOf,
  admin: {
    check: ({ api }) => api && checkToken(api),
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
