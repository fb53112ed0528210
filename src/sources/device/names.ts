import { z } from "zod";
import { text } from "../../input/settings/values.ts";
import type { OriginDetails } from "../../protocol/types.ts";

export const namesSetting = z
  .record(z.string(), text, 'must map ids to names, as in { "0x00158d0001": Freezer }.')
  .transform((names) => new Map(Object.entries(names).map(([id, name]) => [id.trim().toLowerCase(), name])));

/** The name that people know a device by. Ids match without regard to case, as hexadecimal is written both ways. */
export function nameOf(id: string, { names }: { names?: Map<string, string> }): string {
  return names?.get(id.toLowerCase()) ?? id;
}

/** How an origin names a device. It keeps the id beside a name. */
export function namedDevice(
  id: string | undefined,
  source: { names?: Map<string, string> },
): Pick<OriginDetails, "device" | "device_id"> {
  const name = id === undefined ? id : nameOf(id, source);
  return name === id ? { device: id } : { device: name, device_id: id };
}
