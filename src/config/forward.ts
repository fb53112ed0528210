import { z } from "zod";
import { hashOf } from "../basics/hash.ts";
import { allowHosts, listOf, oneOf, rooms, section, text, webAddress } from "../input/settings/values.ts";
import { isWellFormedSecret } from "../secrets/standard-webhooks.ts";

/** The most telling first: a cause's `type` is the first of these that it has. */
export const CAUSE_TYPES = ["alert", "activity", "vcs", "rdf", "measurement", "geo", "cron", "message"] as const;

const trusted = z.preprocess(
  (value) =>
    typeof value === "string" ? value.trim().replace(/^(?:self|anyone)$/i, (word) => word.toLowerCase()) : value,
  z
    .string()
    .regex(/^(?:self|anyone|@[^\s:]+:\S+)$/, 'must be self, anyone, or a user id in quotes: "@ada:example.org".'),
);

const name = z
  .string()
  .regex(/^[\w.-]{1,56}$/, "must be up to 56 letters, digits, dots, dashes and underscores.")
  .describe("Identifies the entry's queue, so that its URL can change. The default is made from the URL.");

/** The path and the query may hold a token, so only a hash stands for them. */
function nameOfUrl(address: string): string {
  const { hostname, origin, pathname, search } = new URL(address);
  return `${hostname.replace(/[^\w.-]/g, "").slice(0, 47)}-${hashOf(origin + pathname + search).slice(0, 8)}`;
}

const entry = section({
  name: name.optional(),
  url: webAddress,
  secret: listOf(text.refine(isWellFormedSecret, "must be base64 after whsec_."), 1).describe(
    "Signs each request. A list allows rotation.",
  ),
  rooms: rooms.optional().describe("The default is every room that the bot is in."),
  trust: listOf(trusted, 1).default(["self"]).describe("Whose causes are forwarded: user ids, self or anyone."),
  causes: listOf(oneOf(CAUSE_TYPES), 1).optional().describe("The default is every cause."),
  allow_hosts: allowHosts,
});

export const forwardSchema = listOf(entry)
  .default([])
  .transform((entries, context) => {
    const names = new Set<string>();
    return entries.map((each, index) => {
      const name = each.name ?? nameOfUrl(each.url);
      const message = `has the ${each.name ? "name" : "URL"} of an earlier entry. Give it a name of its own.`;
      if (names.has(name)) context.addIssue({ code: "custom", path: [index], message });
      names.add(name);
      return { ...each, name };
    });
  });

export type ForwardEntry = z.output<typeof forwardSchema>[number];
