import { z } from "zod";
import { listOf, rooms, section, text } from "../input/settings/values.ts";
import { forwardSchema } from "./forward.ts";

/** `echo: true` and a bare `echo:` turn an effect on with its defaults. */
function switchable<Schema extends z.ZodType>(schema: Schema): z.ZodPreprocess<z.ZodOptional<Schema>> {
  return z
    .preprocess((value) => (value === true || value === null ? {} : value || undefined), schema.optional())
    .meta({ switchable: true });
}

const where = rooms.optional().describe("The default is every room that the bot is in.");

const module = section({
  path: text.describe("A JavaScript module whose default export is an effect."),
  trust: listOf(text).optional().describe("Replaces the senders that the module trusts."),
  rooms: where,
  options: z.record(z.string(), z.unknown()).default({}),
});

export const effectsSchema = section({
  echo: switchable(section({ rooms: where })).optional(),
  welcome: switchable(section({ rooms: where, text: text.default("Welcome, {user}!") })).optional(),
  forward: forwardSchema,
  modules: listOf(z.preprocess((value) => (typeof value === "string" ? { path: value } : value), module)).default([]),
});
