import { z } from "zod";
import { canBeOff, type Defaults, defaultsFor } from "../../config/defaults.ts";
import { withoutSecretSettings, writtenOf } from "../../config/written.ts";
import { namesASecret } from "../../secrets/patterns.ts";
import type { FieldHints } from "../../sources/kind-admin.ts";
import { type AnyKind, KINDS } from "../../sources/source.ts";
import { toYaml } from "./settings-yaml.ts";

type Shape = z.core.JSONSchema.JSONSchema;

/** `words` is a list whose items have no spaces, and `lines` any other list of texts. */
export type Control = "flag" | "choice" | "choices" | "words" | "lines" | "text" | "password" | "code" | "yaml";

export interface FieldView extends FieldHints {
  name: string;
  label: string;
  help?: string;
  control: Control;
  options?: string[];
  required: boolean;
  /** What counts when the setting is left out. */
  fallback?: unknown;
  /** The fallback comes from the configuration's `defaults`. */
  hasDefault?: boolean;
  /** "off" does without that default. */
  canBeOff?: boolean;
}

export interface KindView {
  name: string;
  fields: FieldView[];
  /** The settings that only the configuration file may have. */
  fileOnly: string[];
}

const COMMON_HINTS: Record<string, FieldHints> = {
  rooms: { placeholder: "#dev:example.org" },
  notify: { placeholder: "@ada:example.org room", folded: true },
  notify_on: { folded: true },
  quiet: { placeholder: "22:00-07:00", folded: true },
  digest: { placeholder: "0 9 * * 1-5", folded: true },
  match: { placeholder: "severity: [critical, warning]", folded: true },
  follow_ups: { label: "Follow-ups", folded: true },
};

function controlOf(name: string, { type, enum: options, items }: Shape): Control {
  if (name === "template") return "code";
  if (type === "boolean") return "flag";
  if (options) return "choice";
  if (type === "array") {
    const item = items as Shape | undefined;
    return item?.enum ? "choices" : item?.type !== "string" ? "yaml" : item.pattern ? "words" : "lines";
  }
  if (type === undefined || type === "object") return "yaml";
  return namesASecret(name) ? "password" : "text";
}

function fieldOf(name: string, setting: z.ZodType, hints: FieldHints | undefined): FieldView {
  const shape = z.toJSONSchema(setting, { io: "input", unrepresentable: "any" });
  const { success, data } = setting.safeParse(undefined);
  return {
    name,
    label: name.replaceAll("_", " ").replace(/^./, (letter) => letter.toUpperCase()),
    control: controlOf(name, shape),
    options: (shape.enum ?? (shape.items as Shape | undefined)?.enum)?.map(String),
    required: !success,
    fallback: shape.default ?? data,
    help: shape.description,
    ...COMMON_HINTS[name],
    ...hints,
    folded: hints ? hints.folded : success && name !== "rooms",
  };
}

/** A field that shows its default, and doesn't start with a value that would take the default's place. */
function withDefault(field: FieldView, setting: z.ZodType, defaults: Defaults): FieldView {
  const { name, control } = field;
  // Text is shown as it was written, since a variable in it may hold a secret.
  const written = withoutSecretSettings(writtenOf(defaults)?.asWritten ?? defaults);
  const shown = Object.entries(written).find(([key]) => key.trim().toLowerCase() === name)?.[1];
  const isChosen = control === "flag" || control === "choice" || control === "choices";
  const fallback = isChosen ? setting.parse(defaults[name]) : control === "yaml" ? toYaml(shown).trimEnd() : shown;
  return {
    ...field,
    fallback,
    hasDefault: true,
    canBeOff: canBeOff(setting),
    start: undefined,
    required: false,
    folded: false,
  };
}

function viewOf({ name, schema, admin: { form = {} }, files }: AnyKind, defaults: Defaults): KindView {
  const paths = files?.settings ?? [];
  // The form asks for the kind itself, and Causeway makes the secret.
  const asked = [...new Set(["rooms", ...Object.keys(form), ...Object.keys(schema.shape)])].filter(
    (setting) => !["kind", "secret", ...paths].includes(setting),
  );
  const taken = defaultsFor({ kind: name }, defaults);
  const fields = asked.map((key) => {
    const field = fieldOf(key, schema.shape[key], form[key]);
    return key in taken ? withDefault(field, schema.shape[key], defaults) : field;
  });
  return { name, fields, fileOnly: paths };
}

/** What the console makes its forms of. The kind that takes any text comes first, and so is the default. */
export function kindViews(defaults: Defaults = {}): KindView[] {
  const rank = ({ http }: AnyKind): number => (http?.takesFiles ? 0 : 1);
  return KINDS.toSorted((one, other) => rank(one) - rank(other)).map((kind) => viewOf(kind, defaults));
}
