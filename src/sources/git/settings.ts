import { z } from "zod";
import { baseAddress, flag, listOf, oneOf, section, text, whole } from "../../input/settings/values.ts";
import { ROUTE_SETTINGS } from "../../routing/settings.ts";
import { type SourceWith, secret } from "../kind.ts";
import { apiSettings } from "./api/settings.ts";

const patterns = listOf(text).describe("Globs; ! excludes.");

export const EVENTS = [
  "push",
  "pull_request",
  "issue",
  "comment",
  "review",
  "release",
  "run",
  "review_request",
  "assignment",
  "status",
  "deployment",
  "wiki",
] as const;
export type EventName = (typeof EVENTS)[number];

const OTHER_NAMES = new Map([
  ["pushe", "push"],
  ["pr", "pull_request"],
  ["pullrequest", "pull_request"],
  ["merge_request", "pull_request"],
  ["pipeline", "run"],
  ["build", "run"],
  ["workflow_run", "run"],
  ["statu", "status"],
  ["statuse", "status"],
  ["commit_statu", "status"],
  ["commit_statuse", "status"],
  ["review_requested", "review_request"],
  ["assigned", "assignment"],
  ["deploy", "deployment"],
  ["wiki_page", "wiki"],
]);

/** Takes plurals, any case, and what the forges call these things. */
function eventName(given: unknown): unknown {
  if (typeof given !== "string") return given;
  const name = given.trim().toLowerCase().replace(/[ -]/g, "_").replace(/s$/, "");
  return OTHER_NAMES.get(name) ?? name;
}

const events = z
  .preprocess(
    (given) => (typeof given === "string" && given.includes(",") ? given.split(",") : given),
    listOf(z.preprocess(eventName, oneOf([...EVENTS, "all"])), 1),
  )
  .transform((names): EventName[] => EVENTS.filter((event) => names.includes(event) || names.includes("all")));

const publicKey = z
  .string()
  .trim()
  .regex(/^[\w+/-]{43}=?$/, "must be the instance's public Ed25519 key: 44 characters of base64.");

export const gitSettings = {
  secret,
  events: events.prefault(["push"]).describe("What is posted."),
  branches: patterns.optional(),
  tags: patterns.optional(),
  repositories: patterns.optional(),
  routes: listOf(section({ repositories: patterns.optional(), events: events.optional(), ...ROUTE_SETTINGS }))
    .default([])
    .describe("Rooms by repository, event and labels."),
  ignore_users: patterns.default([]).describe("Accounts whose pushes and other actions are left out, such as *[bot]."),
  labels: patterns.optional().describe("A pull request or issue needs one of these labels; ! excludes."),
  drafts: flag.default(true).describe("Posts draft pull requests."),
  runs: oneOf(["all", "failures", "changes"])
    .default("all")
    .describe("Which runs are posted. changes: each failure, and the first success after one."),
  confidential: flag.default(false).describe("Posts GitLab's confidential issues and internal notes."),
  max_commits: whole(1).default(20).describe("Commits posted for one branch in one push."),
  branch_type: oneOf(["branch", "commit"])
    .default("branch")
    .describe("commit writes a new branch in Merovingian's literal form."),
  emails: flag.default(true).describe("Posts authors' addresses."),
  sourcehut: section({ url: baseAddress.optional(), public_key: publicKey.optional() })
    .optional()
    .describe("The SourceHut instance's address, and the key that it signs with."),
  ...apiSettings,
};

export type GitSource = SourceWith<typeof gitSettings>;
