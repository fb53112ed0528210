import type { Config } from "../config/schema.ts";
import type { Poster } from "../pipeline/submission.ts";

/** No source's name has a colon. */
export const TROUBLE_SOURCE = "causeway:trouble";

/** Without `matrix.report_to` it is like a paused source: its alerts are followed, and posted once there is a room. */
export function troubleOwner({ report_to: reportTo, admins }: Config["matrix"]): Poster {
  const inRoom = admins.length > 0 ? admins : ["room"];
  return {
    name: TROUBLE_SOURCE,
    rooms: reportTo ? [reportTo] : [],
    paused: !reportTo,
    notify: reportTo?.startsWith("@") ? [reportTo] : inRoom,
    urgent_first: true,
    followsItsRooms: true,
  };
}
