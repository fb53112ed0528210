import { MINUTE_MS } from "../basics/time.ts";
import type { ConfiguredEffect } from "../effects/runner.ts";
import type { Services } from "../services.ts";
import { commandIn } from "./command-text.ts";
import { followCommand } from "./commands.ts";
import { isForgeCommand } from "./forge-commands.ts";
import { isFromPerson } from "./listener.ts";
import { NumberLinks, sourcesWithLinks } from "./number-links.ts";
import { mayHoldNumbers } from "./typed-numbers.ts";

/** The effect that calls the forges. It has an inbox of its own, so that a slow forge delays no answer to an alert. */
export function forgeListener(services: Services): ConfiguredEffect {
  return {
    name: "forge commands",
    trust: ["anyone"],
    timeoutMs: 10 * MINUTE_MS,
    takesBundlesWhole: true,
    passesBacklog: true,
    setup() {},
    setupWithHost(_on, { account }, onTimeline) {
      const links = new NumberLinks();
      // A stored reply's key has its handler's place in this order.
      onTimeline(
        "m.room.message",
        (content) => isFromPerson(content) && isForgeCommand(content),
        (event) => followCommand({ event, services, account }),
      );
      onTimeline(
        "m.room.message",
        (content) =>
          isFromPerson(content) &&
          mayHoldNumbers(content) &&
          !commandIn(content) &&
          sourcesWithLinks(services).length > 0,
        (event) => links.answer({ event, services, account }),
      );
    },
  };
}
