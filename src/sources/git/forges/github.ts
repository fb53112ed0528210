import { Webhooks } from "@octokit/webhooks";
import { at, type Json } from "../../../basics/json.ts";
import {
  CREATE_FOLLOWED_BY_PUSH,
  commonCommit,
  commonRepository,
  deletionOfEvent,
  ignoredEvent,
  PING,
  parseRef,
  personAt,
  refChange,
} from "../fields.ts";
import type { Forge, RefChange } from "../forge.ts";
import { githubActivities } from "./github-activity.ts";
import { accountOf, hookOf } from "./github-hook.ts";
import { Fields, type PayloadOf } from "./github-payload.ts";

const MOST_COMMITS_LISTED = 2048;

let verifier: { secret: string; webhooks: Webhooks } | undefined;

function verifierFor(secret: string): Webhooks {
  if (verifier?.secret !== secret) verifier = { secret, webhooks: new Webhooks({ secret }) };
  return verifier.webhooks;
}

function pushedChange(payload: Json): RefChange[] {
  const push = new Fields<PayloadOf<"push">>(payload);
  const ref = parseRef(push.text("ref"));
  const commits = push.list("commits").flatMap(({ json }) => commonCommit(json));
  const [tip] = commonCommit(push.of("head_commit").json);
  return refChange(ref, push.text("before"), push.text("after"), {
    after: ref?.type === "tag" ? tip?.id : undefined,
    commits,
    tip,
    isCut: commits.length >= MOST_COMMITS_LISTED,
    forced: push.flag("forced") === true,
    compareUrl: push.text("compare"),
  });
}

export const github: Forge = {
  name: "GitHub",
  proof: "the webhook's Secret, which signs X-Hub-Signature-256",
  recognises: (headers) => "x-github-event" in headers,
  async verify({ headers, raw, text }, secret) {
    const signature = headers["x-hub-signature-256"];
    return !!signature && raw.length > 0 && verifierFor(secret).verify(text(), signature);
  },
  deliveryId: (headers) => headers["x-github-delivery"],
  pusherAccount: (payload) => accountOf(at(payload, "sender")),
  activities: (payload, { "x-github-event": event }) =>
    event === "push" ? [] : githubActivities(event, hookOf(payload, "pull")),
  parse(payload, headers) {
    const event = headers["x-github-event"];
    if (event === "ping") return PING;
    if (event === "create") return CREATE_FOLLOWED_BY_PUSH;
    if (event !== "push" && event !== "delete") return ignoredEvent(event);
    const { repository, commitUrlPattern, pagesUrl } = commonRepository(payload);
    return {
      repository,
      commitUrlPattern,
      pagesUrl,
      pusher: personAt(at(payload, "pusher"), ["name"]) ?? personAt(at(payload, "sender"), ["login"]),
      changes: event === "push" ? pushedChange(payload) : deletionOfEvent(payload),
    };
  },
};
