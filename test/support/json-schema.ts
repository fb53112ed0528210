import { z } from "zod";
import { SECRET_KEYS } from "../../src/config/expand.ts";

type JsonSchema = z.core.JSONSchema.BaseSchema;

/** Adds the forms that the loader takes before the schema sees a value. */
function widen(schema: JsonSchema): void {
  const replaceWith = (...others: JsonSchema[]): void => {
    const { description, default: byDefault, single: _single, switchable: _switchable, ...rest } = schema;
    for (const key of Object.keys(schema)) delete schema[key];
    Object.assign(schema, { description, default: byDefault, anyOf: [rest, ...others] });
  };
  for (const key of SECRET_KEYS.filter((each) => schema.properties?.[each])) {
    Object.assign(schema.properties ?? {}, {
      [`${key}_file`]: { type: "string", description: `A file that holds ${key}.` },
    });
    schema.required = schema.required?.filter((each) => each !== key);
  }
  if (schema.single) replaceWith(schema.items as JsonSchema);
  else if (schema.switchable) replaceWith({ type: "boolean" }, { type: "null" });
  else if (["integer", "number", "boolean"].includes(String(schema.type)))
    replaceWith({ type: "string", pattern: "\\$\\{" });
}

/** For editors, of a schema as it is written in the configuration file. */
export function configJsonSchema(schema: z.ZodType): object {
  const override = ({ jsonSchema }: { jsonSchema: JsonSchema }): void => widen(jsonSchema);
  return z.toJSONSchema(schema, { io: "input", target: "draft-7", unrepresentable: "any", override });
}
