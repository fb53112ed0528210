import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { SECRET } from "../support/constants.ts";
import { startServer } from "../support/server.ts";

test("bodies that arrive in one turn keep their order, and a bad one among them fails alone", async () => {
  const server = await startServer({ shed: { kind: "measurement" } });
  await server.app.listen({ host: "127.0.0.1", port: 0 });
  const counts = Array.from({ length: 50 }, (_, count) => count);
  const requests = counts.map((count) => {
    const body = count === 20 ? '{"count":' : `{"count":${count}}`;
    const ending = count === 49 ? "Connection: close\r\n" : "";
    return `POST /measurement/shed/${SECRET} HTTP/1.1\r\nHost: a\r\n${ending}Content-Length: ${body.length}\r\n\r\n${body}`;
  });
  const socket = connect(server.app.server.address().port, "127.0.0.1");
  socket.write(requests.join(""));
  expect((await text(socket)).match(/(?<=HTTP\/1.1 )\d+/g)).toEqual(counts.map((n) => (n === 20 ? "400" : "202")));
  expect(await server.bodies()).toEqual(counts.filter((n) => n !== 20).map((n) => `shed: count ${n}`));
});
