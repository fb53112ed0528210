import type { Log } from "../../log.ts";
import { Traffic } from "../../outbox/traffic.ts";

/** The traffic of forwarding, apart from Matrix's. Logs each change once, however often a retry meets it. */
export function loggedForwarding(log: Log): Traffic {
  const reasons = new Map<string, string>();
  return new Traffic()
    .on("failed", ({ source }, { message: reason }) => {
      if (reasons.get(source) !== reason) log.warn({ source, reason }, "Forwarding failed, and will be tried again");
      reasons.set(source, reason);
    })
    .on("posted", ({ source }) => {
      if (reasons.delete(source)) log.info({ source }, "The receiver takes causes again");
    })
    .on("overflowed", (source, dropped) => {
      log.error({ source, dropped }, "The oldest causes for a receiver were dropped (limits.forward_waiting)");
    })
    .on("dead", ({ source, id }, reason) => {
      log.error({ source, id, reason }, 'A forwarded cause went to the dead letters; see "causeway queue"');
    });
}
