import { z } from "zod";
import { limitsSchema } from "../input/settings/limits.ts";
import {
  baseAddress,
  duration,
  flag,
  listOf,
  oneOf,
  roomOrUser,
  section,
  text,
  userGlob,
  userId,
  whole,
} from "../input/settings/values.ts";
import { SOURCE_NAME, SOURCE_NAME_HINT, sourceSchema } from "../sources/source.ts";
import { type Defaults, defaultsSchema } from "./defaults.ts";
import { effectsSchema } from "./effects.ts";

const server = section({
  host: text.default("127.0.0.1"),
  port: whole(0, 65535).default(8787),
  public_url: baseAddress.optional().describe("The address that senders use, where it differs from host and port."),
  admin_token: text.optional().describe("Turns on the console, /admin and /metrics."),
  keep_requests: flag.default(true).describe("Keeps requests' headers and bodies for the console."),
  trust_proxy: listOf(text)
    .default([])
    .describe("Addresses or ranges of the proxies whose X-Forwarded-For is believed."),
});

const autoJoin = z.preprocess(
  (value) => (typeof value === "boolean" ? (value ? "everyone" : []) : value),
  listOf(text.transform((server) => (/^(?:\*|true|yes|all)$/i.test(server) ? "everyone" : server.toLowerCase()))),
);

const matrix = section({
  homeserver: baseAddress.optional().describe("May be left out after causeway login, or with a full user id."),
  access_token: text.optional(),
  user: text.optional(),
  password: text.optional(),
  recovery_key: text.optional().describe("Lets the device be signed by an identity that the account already has."),
  key_passphrase: text.optional().describe("Protects the encryption keys in the database."),
  display_name: text.optional().describe("The bot's name in rooms."),
  avatar: text
    .refine(
      (given) => !/^\w{2,}:\/\//.test(given) || /^mxc:\/\/[\w.:[\]-]+\/[\w-]+$/.test(given),
      "must be the path of an image file, or an address such as mxc://example.org/abc.",
    )
    .optional()
    .describe("The bot's picture: an image file, or an mxc:// address."),
  admins: listOf(userId).default([]).describe("Who may invite the bot and give it commands."),
  team: listOf(userGlob)
    .default([])
    .describe("Who may answer alerts, beside the admins and people. * matches anything."),
  report_to: roomOrUser.optional().describe("The room or user that hears of Causeway's own trouble."),
  auto_join: autoJoin.default([]).describe("Servers whose users may invite the bot, or everyone."),
  wait_after_restart: duration
    .optional()
    .describe("How long a send that a restart of Dendrite cut off is waited for. Less than 315s can repeat it."),
})
  .refine(({ homeserver, access_token }) => homeserver || !access_token, { path: ["homeserver"], error: "is missing." })
  .refine(({ user, password }) => user || !password, { path: ["password"], error: "needs matrix.user beside it." });

const log = section({
  level: oneOf(["debug", "info", "warn", "error", "silent"]).default("info"),
  format: oneOf(["auto", "json", "text"]).default("auto").describe("auto: text on a terminal, else JSON."),
});

export const configSchema = section({
  server: server.prefault({}),
  database: text.default("data/causeway.db").describe("A SQLite file, or a postgres:// URL."),
  matrix: matrix.prefault({}),
  people: z
    .record(userId, listOf(text).nullish(), {
      error: ({ code }) => (code === "invalid_key" ? 'must be a user id, in quotes: "@ada:example.org".' : undefined),
    })
    .default({})
    .describe("The team's members by user id, each with their logins and commit addresses on the forges."),
  defaults: defaultsSchema
    .optional()
    .describe("Settings for every source whose kind has them, also those added in chat or the console."),
  effects: effectsSchema.prefault({}),
  sources: z
    .record(z.string().regex(SOURCE_NAME), sourceSchema, {
      error: ({ code }) => (code === "invalid_key" ? SOURCE_NAME_HINT : undefined),
    })
    .default({}),
  limits: limitsSchema.prefault({}),
  log: log.prefault({}),
});

/** The file's sources have taken their defaults already. `defaults` is kept for the sources that are added later. */
export type Config = Omit<z.output<typeof configSchema>, "defaults"> & { defaults?: Defaults };
