import { expect, test } from "vitest";
import { DeadLetterPolicy } from "../../src/outbox/dead-letter-policy.ts";
import { SendFailure } from "../../src/outbox/sender.ts";

test.each([
  ["keeps failing while others pass", "unreachable", "!other", false, 1],
  ["is forbidden while others pass in its room", "room_closed", "!room", false, 1],
  ["is in a closed room", "room_closed", "!other", true, 0],
  ["meets an outage", "unreachable", undefined, true, 0],
  ["meets a homeserver that fails everything", "server_error", undefined, false, 0],
  ["alone makes a working homeserver fail", "server_error", undefined, true, 1],
])("a message that %s", async (_name, kind, passingRoom, isAnswering, expectedDead) => {
  const deadLetters = new DeadLetterPolicy({ isAnswering: async () => isAnswering });
  const lane = { room: "!room" };
  let dead = 0;
  // Long enough for a second message to be judged where nothing passes in the room.
  for (let attempt = 0; attempt < (passingRoom === "!room" ? 10 : 40); attempt++) {
    if (await deadLetters.reasonToGiveUp(lane, dead, new SendFailure(kind, "why"))) dead++;
    if (passingRoom) deadLetters.passed(passingRoom);
  }
  expect(dead).toBe(expectedDead);
});

test.each([
  ["the room takes other events", true, 5],
  ["the account is barred as a whole", false, 1],
])("messages that are forbidden one after another, where %s", async (_name, takesProbe, expectedDead) => {
  const deadLetters = new DeadLetterPolicy({ takesProbe: async () => takesProbe });
  const lane = { room: "!room" };
  let dead = 0;
  for (let attempt = 0; attempt < 40; attempt++) {
    if (await deadLetters.reasonToGiveUp(lane, dead, new SendFailure("forbidden", "why"))) dead++;
    deadLetters.passed("!other");
  }
  expect(dead).toBe(expectedDead);
});
