import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { until } from "../test/support/until.ts";

export interface Stub {
  matrix: { homeserver: string; access_token: string };
  /** When so many different messages had arrived. */
  arrival(count: number): Promise<number>;
  arrived(): number;
  close(): void;
}

const PATIENCE_MS = 300_000;
const ROOM_STATE = JSON.stringify(
  ["create", "member", "power_levels", "join_rules", "history_visibility"].map((name) => ({
    type: `m.room.${name}`,
    state_key: name === "member" ? "@bot:stub" : "",
    sender: "@bot:stub",
    content: {},
  })),
);

/** A homeserver that answers at once, and counts the different transactions that reach it. */
export async function startStub(): Promise<Stub> {
  const transactions = new Set<string>();
  const times: number[] = [];
  const server = createServer((request, response) => {
    const path = request.url ?? "";
    const answer = (status: number, body: string): void =>
      void request
        .resume()
        .on("end", () =>
          response.writeHead(status, { "content-type": "application/json", "content-length": body.length }).end(body),
        );
    if (path.includes("/send/")) {
      if (transactions.size < transactions.add(path).size) times.push(Date.now());
      answer(200, `{"event_id":"$${times.length}"}`);
    } else if (path.includes("/upload")) answer(200, '{"content_uri":"mxc://stub/file"}');
    else if (path.endsWith("/state")) answer(200, ROOM_STATE);
    else if (path.includes("/state/m.room.member/")) answer(200, '{"membership":"join"}');
    else if (path.includes("/state/")) answer(404, '{"errcode":"M_NOT_FOUND"}');
    else
      answer(
        200,
        JSON.stringify({
          user_id: "@bot:stub",
          device_id: "STUB",
          room_id: decodeURIComponent(/join\/([^?]+)/.exec(path)?.[1] ?? ""),
        }),
      );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    matrix: { homeserver: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, access_token: "token" },
    arrival: (count) => until(() => times[count - 1], PATIENCE_MS),
    arrived: () => times.length,
    close: () => server.close().closeAllConnections(),
  };
}
