import { createPublicKey, verify } from "node:crypto";
import { at, type Json, listAt, textAt } from "../../../basics/json.ts";
import { invalid, quoted } from "../../../basics/refusal.ts";
import type { Ignored } from "../../../causes/plan.ts";
import { ignoredEvent, parseRef, personAt, refChange, repositoryOf, secondsAt } from "../fields.ts";
import type { Forge, ListedCommit, Ref, RefChange, SignedRequest } from "../forge.ts";
import { withinRefLimit } from "../limits.ts";

const MAIN_INSTANCE = "https://git.sr.ht";
const LONGEST_LOG = 50;
const NO_OBJECT = "0";
const UNNAMED: Ignored = {
  ignored: "SourceHut doesn't name a branch or a lightweight tag that is created or deleted.",
};

function commitOf(commit: Json | undefined): ListedCommit[] {
  const id = textAt(commit, "id");
  if (!id) return [];
  return [
    {
      id,
      message: textAt(commit, "message"),
      author: personAt(at(commit, "author"), ["name"]),
      committer: personAt(at(commit, "committer"), ["name"]),
      timestamp: secondsAt(commit, "committer", "time"),
    },
  ];
}

/** `ref` is null for one that is created or deleted, but an annotated tag has its name in itself. */
function refOf(update: Json): Ref | undefined {
  const fullName = textAt(update, "ref", "name");
  if (fullName) return parseRef(fullName);
  const name = textAt(at(update, "new") ?? at(update, "old"), "name");
  return name ? { type: "tag", name } : undefined;
}

/** The log runs back from the new tip, by time, and stops at the old one. After a force push it never meets that. */
function pushedCommits(update: Json): Partial<RefChange> {
  const log = listAt(update, "log", "results");
  const commits = log.flatMap(commitOf).reverse();
  const before = textAt(update, "old", "id");
  const followsOld = (commit: Json | undefined): boolean =>
    listAt(commit, "parents").some((parent) => textAt(parent, "id") === before);
  const isFull = log.length >= LONGEST_LOG;
  if (!before || log.length === 0 || log.some(followsOld)) return { commits, isCut: isFull && !followsOld(log.at(-1)) };
  const oldTime = secondsAt(update, "old", "committer", "time") ?? 0;
  const newer = commits.filter(({ timestamp = 0 }) => timestamp > oldTime);
  const isCut = isFull && newer.length === commits.length;
  return { commits: newer, tip: commits.at(-1), isCut, forced: !isCut };
}

function changeOf(update: Json): RefChange[] {
  const ref = refOf(update);
  const isDeleted = !at(update, "ref") && !at(update, "new");
  const after = isDeleted ? NO_OBJECT : textAt(update, "new", "id");
  const details = ref?.type === "tag" ? { after: textAt(update, "new", "target", "id") } : pushedCommits(update);
  return refChange(ref, textAt(update, "old", "id"), after, details);
}

function isSignedWith({ headers, raw }: SignedRequest, publicKey: string): boolean {
  const x = Buffer.from(publicKey, "base64").toString("base64url");
  return verify(
    null,
    Buffer.concat([raw, Buffer.from(headers["x-payload-nonce"] ?? "")]),
    createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } }),
    Buffer.from(headers["x-payload-signature"] ?? "", "base64"),
  );
}

/** The body is the result of the subscription's GraphQL query, which the manual gives. */
export const sourceHut: Forge = {
  name: "SourceHut",
  proof: "the webhook's URL, as ?token=…",
  recognises: (headers) => "x-webhook-event" in headers && "x-payload-signature" in headers,
  isSignedWith,
  deliveryId: (headers) => headers["x-webhook-delivery"],
  parse(payload, headers, instanceUrl = MAIN_INSTANCE) {
    if (headers["x-webhook-event"] !== "GIT_POST_RECEIVE") return ignoredEvent(headers["x-webhook-event"]);
    const event = at(payload, "data", "webhook");
    const [owner, name] = [textAt(event, "repository", "owner", "canonicalName"), textAt(event, "repository", "name")];
    if (!owner || !name || !Array.isArray(at(event, "updates"))) {
      const error = textAt(listAt(payload, "errors")[0], "message");
      throw invalid(
        `The payload names no repository or no updates${error ? `, and SourceHut says ${quoted(error)}` : ""}. ` +
          "Subscribe with the manual's query, and a token that may read PROFILE, REPOSITORIES and OBJECTS.",
      );
    }
    const updates = withinRefLimit(listAt(event, "updates"));
    const changes = updates.flatMap(changeOf);
    if (changes.length === 0 && updates.some((update) => !at(update, "ref"))) return UNNAMED;
    return {
      ...repositoryOf(`${owner}/${name}`, `${instanceUrl}/${owner}/${name}`, "commit"),
      pusher: personAt(at(event, "pusher"), ["canonicalName"]),
      changes,
    };
  },
};
