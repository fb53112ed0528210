import { z } from "zod";
import { roomInLink } from "../../basics/matrix-ids.ts";
import { DAY_MS, HOUR_MS, knownZone, MINUTE_MS, SECOND_MS } from "../../basics/time.ts";
import { suggest } from "./suggest.ts";

/** An object that names unknown keys, with the key that was probably meant. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? `is not a setting. ${suggest(issue.keys[0] ?? "", Object.keys(shape))}`
        : undefined,
  });
}

/** Converts what people and environment variables write, before the real check. */
function lenient<Schema extends z.ZodType>(
  convert: (text: string) => unknown,
  schema: Schema,
): z.ZodPreprocess<Schema> {
  return z.preprocess((value) => (typeof value === "string" ? convert(value.trim()) : value), schema);
}

function toNumber(text: string): unknown {
  // A comma before exactly three digits may separate thousands, so that form is left to be refused.
  return /^-?\d+(?:\.\d+|,(?!\d{3}$)\d+)?$/.test(text) ? Number(text.replace(",", ".")) : text;
}

export const text = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z.string().min(1, "must not be empty."),
);
export const number = lenient(toNumber, z.number("must be a number, such as 21.5."));
export const whole = (min: number, max = Number.MAX_SAFE_INTEGER): z.ZodPreprocess<z.ZodInt> =>
  lenient(
    toNumber,
    z.int("must be a whole number.").min(min, `must be at least ${min}.`).max(max, `must be at most ${max}.`),
  );

const degrees = (most: number): z.ZodType<number> =>
  number.refine((angle) => Math.abs(angle) <= most, `must be between -${most} and ${most}.`);
export const COORDINATES = { lat: degrees(90), lon: degrees(180) };

const FLAGS: Record<string, boolean> = { true: true, yes: true, on: true, false: false, no: false, off: false };
export const flag = lenient((value) => FLAGS[value.toLowerCase()] ?? value, z.boolean("must be true or false."));

export function oneOf<const Names extends readonly [string, ...string[]]>(
  names: Names,
): z.ZodPreprocess<z.ZodEnum<{ [Name in Names[number]]: Name }>> {
  return lenient(
    (value) => value.toLowerCase(),
    z.enum(names, { error: ({ input }) => `can't be that. ${suggest(String(input), names)}` }),
  );
}

/** A list, where one item may stand without brackets. */
export function listOf<Item extends z.ZodType>(item: Item, min = 0): z.ZodType<z.output<Item>[]> {
  return z
    .preprocess(
      (value) => (Array.isArray(value) || value == null ? value : [value]),
      z.array(item).min(min, "must not be empty."),
    )
    .meta({ single: true });
}

function amount(units: Record<string, number>, hint: string): z.ZodType<number> {
  return z.union([z.string(), z.number()], hint).transform((value, context) => {
    const [, digits = "", unit = ""] = /^([\d.,]+)\s*([a-z]*)$/.exec(String(value).trim().toLowerCase()) ?? [];
    const factor = units[unit] ?? (unit.length > 1 ? units[unit.replace(/s$/, "")] : undefined);
    const result = Number(toNumber(digits)) * (factor ?? Number.NaN);
    if (!(result > 0)) context.addIssue({ code: "custom", message: hint });
    return Math.ceil(result);
  });
}

/** In milliseconds. */
export const duration = amount(
  {
    ms: 1,
    s: SECOND_MS,
    sec: SECOND_MS,
    second: SECOND_MS,
    m: MINUTE_MS,
    min: MINUTE_MS,
    minute: MINUTE_MS,
    h: HOUR_MS,
    hour: HOUR_MS,
    d: DAY_MS,
    day: DAY_MS,
  },
  "must be a time with its unit, such as 30s, 15m, 2h or 7d.",
);

/** In bytes. */
export const size = amount(
  { "": 1, b: 1, kb: 2 ** 10, kib: 2 ** 10, mb: 2 ** 20, mib: 2 ** 20 },
  "must be a size, such as 500KB or 25MB.",
);

/** In metres. */
export const distance = amount({ "": 1, m: 1, km: 1000 }, "must be a distance, such as 50m or 2km.");

export const zone = z.string().transform((name, context) => {
  const known = knownZone(name.trim());
  if (!known)
    context.addIssue({
      code: "custom",
      message: `is not a time zone. ${suggest(name, Intl.supportedValuesOf("timeZone"), "Use a name such as Europe/Berlin.")}`,
    });
  return known ?? name;
});

export const webAddress = z.url({ protocol: /^https?$/, error: "must be a URL that starts with https:// or http://." });
export const baseAddress = webAddress.transform((url) => url.replace(/\/+$/, ""));

export const apiToken = text.pipe(
  z
    .string()
    .trim()
    .regex(/^[!-~]+$/, "must be the token alone, in ASCII and without spaces."),
);

const ROOM_HINT = 'must be an alias or a room id, in quotes: "#dev:example.org" or "!abc123:example.org".';
const room = lenient(roomInLink, z.string(ROOM_HINT).regex(/^(?:#[^\s:]+:\S+|![^\s:]+(?::\S+)?)$/, ROOM_HINT));
export const rooms = listOf(room, 1).transform((list) => [...new Set(list)]);
export const userId = z.string().regex(/^@[^\s:]+:\S+$/, 'must be a user id, in quotes: "@ada:example.org".');
const GLOB_HINT = 'must be a user id in quotes, in which * matches anything: "@*:example.org".';
export const userGlob = z.string(GLOB_HINT).regex(/^(?:\*|!?@[^\s:]+:\S+)$/, GLOB_HINT);
export const roomOrUser = z.union([userId, room], 'must be a room or a user, in quotes: "#ops:example.org".');

export const allowHosts = listOf(text).default([]).describe("Private hosts, addresses or ranges that may be fetched.");

export const notified = lenient(
  (value) => (/^@?room$/i.test(value) ? "room" : value),
  z.string().regex(/^(?:room|@[^\s:]+:\S+)$/, 'must be room, or a user id in quotes: "@ada:example.org".'),
);
