import { createInterface } from "node:readline";
import { launch } from "../../support/process.ts";
import { scratchFolder } from "../../support/scratch.ts";
import { pythonWith } from "./python.ts";

export const ENCRYPTION = { algorithm: "m.megolm.v1.aes-sha2" };
export const encrypted = (more = {}) => ({
  initial_state: [{ type: "m.room.encryption", state_key: "", content: { ...ENCRYPTION, ...more } }],
});

/** An independent client on the user's device. It has published its keys when this resolves, unless told not to. */
export async function startNio(user, { publish = true, homeserver = user.homeserver } = {}) {
  const peer = launch(pythonWith(), [
    "test/real/support/nio_peer.py",
    homeserver,
    user.id,
    user.deviceId,
    user.token,
    scratchFolder(),
  ]);
  const lines = createInterface({ input: peer.child.stdout })[Symbol.asyncIterator]();
  const call = async (...request) => {
    peer.child.stdin.write(`${JSON.stringify(request)}\n`);
    const { value, done } = await lines.next();
    if (done) throw new Error(`matrix-nio ended:\n${peer.output.slice(-3000)}`);
    return JSON.parse(value);
  };
  if (publish) await call("sync");
  return {
    call,
    /** What it can decrypt of the bot's encrypted events, once there are `count` events; null for each that it can't. */
    async read({ reader, bot, room }, count) {
      await reader.read(room, bot, count, 60_000);
      return call(
        "decrypt",
        room,
        (await reader.events(room, bot)).filter(({ type }) => type === "m.room.encrypted"),
      );
    },
  };
}
