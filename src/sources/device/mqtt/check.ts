import { messageOf } from "../../../basics/refusal.ts";
import { addressOf, shownAddress } from "./address.ts";
import { stateAfterSubscribing } from "./broker-state.ts";
import { Connection, newClientId } from "./connection.ts";
import type { MqttSource } from "./settings.ts";

/** Logs in and subscribes under a client id of its own, since the broker would drop a server that has the same. */
export async function checkBroker(source: MqttSource): Promise<string> {
  const broker = shownAddress(addressOf(source));
  let connection: Connection | undefined;
  try {
    connection = await Connection.open(source, {
      clientId: newClientId(),
      isPersistent: false,
      onMessage: (_packet, readOn) => readOn(),
    });
    await connection.loggedIn();
    const { state, reason } = stateAfterSubscribing(await connection.subscribe(source.topics));
    if (state !== "connected") throw new Error(reason);
    return `connected to ${broker}, subscribed to ${source.topics.join(", ")}${reason ? `. ${reason}` : ""}`;
  } catch (error) {
    throw new Error(`${broker}: ${messageOf(error)}`);
  } finally {
    await connection?.close();
  }
}
