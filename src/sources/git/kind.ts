import { hashOf } from "../../basics/hash.ts";
import type { Json } from "../../basics/json.ts";
import { invalid } from "../../basics/refusal.ts";
import type { Ignored, Plan, SourceMemory } from "../../causes/plan.ts";
import { parseJson } from "../../input/json.ts";
import type { Headers, RawRequest } from "../../input/request.ts";
import type { Limits } from "../../input/settings/limits.ts";
import { Secrets } from "../../secrets/secrets.ts";
import { defineKind, type ReadResult } from "../kind.ts";
import { notePushed, type Pushed, pushedIn } from "./activity/commits.ts";
import { checked, type Draft } from "./activity/fields.ts";
import type { LoginOf } from "./activity/involved.ts";
import type { Repository } from "./activity/model.ts";
import { type ActivityFacts, announceActivities, selectActivity } from "./activity/rules.ts";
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

type PushFacts = { push: Push; login?: string; pushed?: Pushed };
type Facts = ({ activities: (ActivityFacts | Ignored)[] } | PushFacts) & {
  repository: Repository;
  /** Why nothing of it is posted. It is still noted. */
  unwanted?: string;
  forApi?: ApiFacts;
};

const loginOn = (forge: Forge): LoginOf => forge.loginOf ?? (([login]) => login);

let texts: typeof import("./activity/read-texts.ts") | undefined;

async function activityFactsOf(forge: Forge, drafts: Draft[], source: GitSource): Promise<Facts | Ignored> {
  // The Markdown and HTML parsers load with the first activity.
  texts ??= await import("./activity/read-texts.ts");
  const readTexts = texts.textReaderFor(source, loginOn(forge));
  const all = drafts.map(checked);
  const activities = all.map((each) => ("ignored" in each ? each : selectActivity(each, source, readTexts)));
  const selected = activities.filter((each) => "activity" in each);
  const first = all.find((each) => "kind" in each);
  if (!first || selected.length === 0) return activities[0] as Ignored;
  const unwanted = selected.every((each) => each.unwanted) ? selected[0]?.unwanted : undefined;
  return { activities, repository: first.repository, unwanted, forApi: apiFactsOf(forge.name, source, first) };
}

function pushFactsOf(
  forge: Forge,
  payload: Json,
  headers: Headers,
  source: GitSource,
  limits: Limits,
): Facts | Ignored {
  const parsed = forge.parse(payload, headers, source.sourcehut?.url);
  if ("ignored" in parsed) return parsed;
  const { repository } = parsed;
  const pusher = forge.pusherAccount?.(payload) ?? [];
  const [selected, pushed] = [select(parsed, source), pushedIn(parsed, loginOn(forge)(pusher), source)];
  if ("ignored" in selected)
    return pushed ? { push: { repository, changes: [] }, pushed, repository, unwanted: selected.ignored } : selected;
  const push = shorten(selected, source, limits.causes_per_request);
  const account = pusher.concat(push.pusher?.name ?? []);
  const [unwanted, forApi] = [ignoredUser(account, source), apiFactsOf(forge.name, source)];
  return { push, login: account[0], pushed, repository: push.repository, unwanted, forApi };
}

function readHook(
  request: RawRequest,
  source: GitSource,
  limits: Limits,
): ReadResult<Facts> | Promise<ReadResult<Facts>> {
  const { headers } = request;
  const forge = forgeOf(headers);
  if (!forge) throw invalid("The request has no forge's event header.");
  const json = signedRequest(request).json();
  // Someone may paste the token into a comment, a title, a commit or a link.
  const payload = parseJson(source.api ? Secrets.of([source.api.token]).hide(json) : json, limits.nesting);
  const resultOf = (facts: Facts | Ignored): ReadResult<Facts> => {
    if ("ignored" in facts) return { causes: [], ignored: facts.ignored };
    const id = facts.unwanted ? undefined : forge.deliveryId(headers, payload) || undefined;
    return { facts, key: id && id.length > LONGEST_NAME ? hashOf(id) : id };
  };
  const drafts = forge.activities?.(payload, headers) ?? [];
  if ("ignored" in drafts) return resultOf(drafts);
  if (drafts.length > 0) return activityFactsOf(forge, drafts, source).then(resultOf);
  return resultOf(pushFactsOf(forge, payload, headers, source, limits));
}

async function planOf(facts: Facts, source: GitSource, memory: SourceMemory): Promise<Plan> {
  if ("activities" in facts) return announceActivities(facts.activities, source, memory);
  const { unwanted, push, pushed } = facts;
  if (pushed) await notePushed(pushed, memory);
  if (!unwanted) return announce(push, source, memory, facts.login);
  // Without these moves, someone else's next one could look like a replay.
  for (const change of push.changes) await noteMove(memory, push.repository.url, change);
  return { causes: [], ignored: unwanted };
}

async function decide(facts: Facts, source: GitSource, memory: SourceMemory): Promise<Plan> {
  const plan = await planOf(facts, source, memory);
  return facts.forApi ? withApiFacts(plan, facts.forApi, facts.repository, source, memory) : plan;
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
