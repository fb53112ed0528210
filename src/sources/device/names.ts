import { z } from "zod";
import { text } from "../../input/settings/values.ts";

export const namesSetting = z
  .record(z.string(), text, 'must map ids to names, as in { "0x00158d0001": Freezer }.')
  .transform((names) => new Map(Object.entries(names).map(([id, name]) => [id.trim().toLowerCase(), name])));

/** The name that people know a device by. Ids match without regard to case, as hexadecimal is written both ways. */
export function nameOf(id: string, { names }: { names?: Map<string, string> }): string {
  return names?.get(id.toLowerCase()) ?? id;
}
