import { stringify } from "yaml";
import { kindViews } from "../admin/sources/kind-views.ts";
import { isObject, type JsonObject } from "../basics/json.ts";
import { invalid, quoted } from "../basics/refusal.ts";
import { needlessSettings } from "../config/needless-settings.ts";
import { withoutSecretSettings } from "../config/written.ts";
import { suggest } from "../input/settings/suggest.ts";
import { message } from "../render/message.ts";
import { namesASecret, withoutEmbeddedCredentials } from "../secrets/patterns.ts";
import type { Command } from "./command.ts";
import { valueIn, withIdsOfPills } from "./typed-value.ts";

const IN_PUBLIC =
  "Everyone in this room can read that secret or login, so Causeway didn't take it. Change it, and set it in the console.";

const isPrivateKey = (key: string): boolean => namesASecret(key) || key === "username";
const holdsLogin = (text: string): boolean =>
  (text.match(/:\/\/\S+/g) ?? []).some((address) => withoutEmbeddedCredentials(address) !== address);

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
  async run([name = ""], { services: { sources }, event }, _role, text) {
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
      throw invalid(`${quoted(key)} is not a setting of a ${kind} source. ${suggest(key, keys)}`);
    }
    const control = field?.control ?? "text";
    const hasIds = control === "words" || control === "yaml";
    const value = valueIn(hasIds ? withIdsOfPills(typed, event.content) : typed, key, control);
    if (!isReset && holdsPrivateKey({ [key]: value })) throw invalid(IN_PUBLIC);
    checkWithinChat(key, value, stored);

    await sources.change(name, { [key]: value });
    const reply = message().bold(name);
    if (isReset) return reply.text(" has the default for ").code(key).text(" again.");
    const shown = withoutSecretSettings(sources.written(name).asWritten)[key];
    const yaml = stringify(shown, { collectionStyle: "flow", schema: "failsafe", lineWidth: 0 }).trimEnd();
    reply.text(" now has ").code(`${key}: ${yaml}`);
    // A source that is still broken has no settings to judge.
    const changed = sources.all().find((source) => source.name === name);
    for (const sentence of changed ? needlessSettings(changed, (own) => own === key) : []) reply.line().text(sentence);
    return reply;
  },
};
