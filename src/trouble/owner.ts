import type { Poster } from "../pipeline/submission.ts";

/** No source's name has a colon. */
export const TROUBLE_SOURCE = "causeway:trouble";

/** Without `matrix.report_to` it is like a paused source: its alerts are followed, and posted once there is a room. */
export function troubleOwner(reportTo: string | undefined): Poster {
  return { name: TROUBLE_SOURCE, rooms: reportTo ? [reportTo] : [], paused: !reportTo, urgent_first: true };
}
