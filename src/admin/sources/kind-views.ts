import { z } from "zod";
import { namesASecret } from "../../secrets/patterns.ts";
import type { FieldHints } from "../../sources/kind-admin.ts";
import { type AnyKind, KINDS } from "../../sources/source.ts";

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

function viewOf({ name, schema, admin: { form = {} }, files }: AnyKind): KindView {
  const paths = files?.settings ?? [];
  // The form asks for the kind itself, and Causeway makes the secret.
  const asked = [...new Set(["rooms", ...Object.keys(form), ...Object.keys(schema.shape)])].filter(
    (setting) => !["kind", "secret", ...paths].includes(setting),
  );
  return { name, fields: asked.map((each) => fieldOf(each, schema.shape[each], form[each])), fileOnly: paths };
}

/** What the console makes its forms of. The kind that takes any text comes first, and so is the default. */
export function kindViews(): KindView[] {
  const rank = ({ http }: AnyKind): number => (http?.takesFiles ? 0 : 1);
  return KINDS.toSorted((one, other) => rank(one) - rank(other)).map(viewOf);
}
