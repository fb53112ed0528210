import { stringify } from "yaml";
import { kindViews } from "../admin/sources/kind-views.ts";
import { isObject, type JsonObject } from "../basics/json.ts";
import { invalid, quoted } from "../basics/refusal.ts";
import { needlessSettings } from "../config/needless-settings.ts";
import { withoutSecretSettings } from "../config/written.ts";
import { suggest } from "../input/settings/suggest.ts";
import { message } from "../render/message.ts";
import { namesASecret, withoutEmbeddedCredentials } from "../secrets/patterns.ts";
import type { Source } from "../sources/source.ts";
import type { Command } from "./command.ts";
import { withIdsOfPills } from "./pills.ts";
import { scheduleChanges, schedulesSaidBack } from "./typed-schedule.ts";
import { valueIn } from "./typed-value.ts";

const IN_PUBLIC =
  "Everyone in this room can read that secret or login, so Causeway didn't take it. Change it, and set it in the console.";

const isPrivateKey = (key: string): boolean => namesASecret(key) || key === "username";
const holdsLogin = (text: string): boolean =>
  (text.match(/:\/\/\S+/g) ?? []).some((address) => withoutEmbeddedCredentials(address) !== address);

const asYaml = (value: unknown): string =>
  stringify(value, { collectionStyle: "flow", schema: "failsafe", lineWidth: 0 }).trimEnd();

function holdsPrivateKey(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(holdsPrivateKey);
  if (!isObject(value)) return false;
  // A matcher's keys are labels, and `token` is as good a label as any.
  return Object.entries(value).some(([key, inner]) => isPrivateKey(key) || (key !== "match" && holdsPrivateKey(inner)));
}

/** What only the holder of the admin token may do, since it lets the server reach private hosts, or loses a login. */
function checkWithinChat(key: string, value: unknown, stored: JsonObject): void {
  if (value === null) return;
  if (key === "allow_hosts") throw invalid("Only the console or the configuration file can allow private hosts.");
  if (key === "url" && holdsLogin(String(stored.url)))
    throw invalid("This source has a login, so only the console can change its address.");
}

export const SET_COMMAND: Command = {
  usage: "set NAME KEY VALUE",
  about: 'change a setting of a source; the value "default" takes it back',
  takesText: true,
  async run([name = ""], context, _role, text) {
    const { sources } = context.services;
    const [, typedKey = "", typed = ""] = /^\S+\s+([^\s:=]*)\s*[:=]?\s*(.*)$/s.exec(text) ?? [];
    const key = typedKey.toLowerCase();
    const isReset = /^default$/i.test(typed);
    if (key === "secret") throw invalid('Causeway makes a source\'s secret. "!cause rotate NAME" gives it a new one.');
    if (!isReset && (isPrivateKey(key) || holdsLogin(typed))) throw invalid(IN_PUBLIC);
    if (!typed) throw invalid('Give a value, or "default" to take the setting back.');

    const { kind } = sources.requireChangeable(name);
    const stored = sources.written(name).asWritten;
    const { fields = [], fileOnly = [] } = kindViews().find((view) => view.name === kind) ?? {};
    const field = fields.find((each) => each.name === key);
    // The registry refuses these keys with its own reasons, and a broken source may have a key that no kind has.
    if (!field && ![...fileOnly, "name", ...Object.keys(stored)].includes(key)) {
      const keys = fields.map((each) => each.name);
      const [outer = ""] = key.split(".");
      if (keys.includes(outer))
        throw invalid(`Set ${quoted(outer)} as a whole, with all of its keys in braces: {KEY: VALUE, …}.`);
      throw invalid(`${quoted(key)} is not a setting of a ${kind} source. ${suggest(key, keys)}`);
    }
    const control = field?.control ?? "text";
    const hasIds = control === "words" || control === "yaml";
    // A broken source has no settings to judge.
    const working = (): Source | undefined => sources.all().find((source) => source.name === name);
    const before = working();
    const changes = (before && (await scheduleChanges(before, key, typed, context))) ?? {
      [key]: valueIn(hasIds ? withIdsOfPills(typed, context.event.content) : typed, key, control),
    };
    if (!isReset && holdsPrivateKey(changes)) throw invalid(IN_PUBLIC);
    checkWithinChat(key, changes[key], stored);

    await sources.change(name, changes);
    const reply = message().bold(name);
    if (isReset) reply.text(" has the default for ").code(key).text(" again.");
    else reply.text(" now has ").code(`${key}: ${asYaml(withoutSecretSettings(sources.written(name).asWritten)[key])}`);
    const after = working();
    if (!after) return reply;
    const needless = isReset ? [] : needlessSettings(after, (own) => own === key);
    for (const sentence of [...needless, ...schedulesSaidBack(after, key)]) reply.line().text(sentence);
    return reply;
  },
};
