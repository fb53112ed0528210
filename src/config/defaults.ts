import { z } from "zod";
import { isObject, type JsonObject } from "../basics/json.ts";
import { suggest } from "../input/settings/suggest.ts";
import { COMMON_SETTINGS } from "../sources/kind.ts";
import { KINDS, kindNamed } from "../sources/source.ts";

type Shape = Record<string, z.ZodType>;

/** The settings under `defaults`, as they were written, with their variables filled in. */
export type Defaults = JsonObject;

/**
 * These settings say what one source is, or mean something else for each kind. A shared password would also be sent
 * to whichever broker someone names in chat.
 */
const OF_ONE_SOURCE = new Set([
  ...["kind", "secret", "url", "password", "client_id", "format"],
  ...KINDS.flatMap(({ files }) => files?.settings ?? []),
]);

/** A source that sets one of these settings doesn't take the default for the other, as it may not have both. */
const RIVALS: Record<string, string> = { every: "schedule", schedule: "every" };

const ALL_SETTINGS: Shape = Object.assign(
  {},
  COMMON_SETTINGS,
  ...KINDS.map(({ schema }) => schema.shape),
  COMMON_SETTINGS,
);
const SHARED_SETTINGS: Shape = Object.fromEntries(
  Object.entries(ALL_SETTINGS).filter(([key]) => !OF_ONE_SOURCE.has(key)),
);

/** `api` names a monitor for one kind and a forge for another, so a kind takes it only if it can be meant for that kind. */
const isMeantFor = (shape: Shape, key: string, value: unknown): boolean =>
  key !== "api" || !!shape.api?.safeParse(value).success;

const folded = (key: string): string => key.trim().toLowerCase();
const isEmptyList = (value: unknown): boolean => Array.isArray(value) && value.length === 0;

/** Whether leaving the setting out means "none". A setting such as `runs` always has some value, and has no "off". */
export function canBeOff(setting: z.ZodType): boolean {
  const { success, data } = setting.safeParse(undefined);
  return success && (data === undefined || isEmptyList(data));
}

/** `off` works without a default too, so that a source stays valid when the default is removed. */
function switchesOff(key: string, value: unknown, shape: Shape, hasDefault: boolean): boolean {
  const isOff = value === false || (typeof value === "string" && /^(?:off|false)$/.test(folded(value)));
  // YAML reads `rooms: #dev:example.org` as null, and that slip must stay an error.
  const isEmpty = (value === null && key !== "rooms") || isEmptyList(value);
  const setting = Object.hasOwn(SHARED_SETTINGS, key) ? shape[key] : undefined;
  if (!(isOff || isEmpty) || !setting || !canBeOff(setting)) return false;
  // Without a default, `branches: off` names a branch.
  return hasDefault || (isOff && !setting.safeParse(value).success);
}

function withoutOff(settings: object, shape: Shape, defaults: Defaults): JsonObject {
  return Object.fromEntries(
    Object.entries(settings).filter(([key, value]) => !switchesOff(key, value, shape, Object.hasOwn(defaults, key))),
  );
}

/** The defaults that a source with these raw settings takes. */
export function defaultsFor(settings: object, defaults: Defaults = {}): Defaults {
  const own = new Map(
    Object.entries(settings).flatMap(([key, value]) => (value === undefined ? [] : [[folded(key), value] as const])),
  );
  const shape: Shape = kindNamed(folded(String(own.get("kind"))))?.schema.shape ?? {};
  const hasRival = (key: string, rival = RIVALS[key] ?? ""): boolean =>
    own.has(rival) && !switchesOff(rival, own.get(rival), shape, true);
  const taken = Object.entries(defaults)
    .map(([key, value]) => [folded(key), value] as const)
    .filter(([key]) => Object.hasOwn(shape, key) && !OF_ONE_SOURCE.has(key) && !own.has(key) && !hasRival(key))
    .filter(([key, value]) => isMeantFor(shape, key, value));
  return withoutOff(Object.fromEntries(taken), shape, defaults);
}

/**
 * A source's raw settings, ready for `sourceSchema`: with each default whose key its kind has and that it doesn't set
 * itself, and without the settings that it switches off. Call it also where there are no defaults.
 */
export function withDefaults<Settings extends object | undefined>(
  settings: Settings,
  defaults: Defaults = {},
): Settings {
  if (!isObject(settings)) return settings;
  const shape: Shape = kindNamed(settings.kind)?.schema.shape ?? {};
  return { ...withoutOff(settings, shape, defaults), ...defaultsFor(settings, defaults) } as Settings;
}

function unknownKey(key: string): string {
  if (OF_ONE_SOURCE.has(key)) return "can't be a default. Set it on each source.";
  return `is not a setting. ${suggest(key, Object.keys(SHARED_SETTINGS))}`;
}

/** Checks each default, whether or not a source takes it yet. */
export const defaultsSchema = z.preprocess(
  (given) => (isObject(given) ? withoutOff(given, SHARED_SETTINGS, {}) : given),
  z
    .strictObject(SHARED_SETTINGS, {
      error: (issue) => (issue.code === "unrecognized_keys" ? unknownKey(issue.keys[0] ?? "") : undefined),
    })
    .partial(),
);
