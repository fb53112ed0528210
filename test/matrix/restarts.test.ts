import { expect, onTestFinished, test, vi } from "vitest";
import { asSendFailure } from "../../src/matrix/failures.ts";
import { Homeserver } from "../../src/matrix/homeserver.ts";
import { freePort } from "../real/support/ports.ts";
import { BAD_GATEWAY, faultProxy, matrixError } from "../support/proxy.ts";
import { ROOM, startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

const CAPABILITIES = { capabilities: { "m.room_versions": { available: { "org.matrix.msc4014": "unstable" } } } };
const DAY = 86_400_000;
const isProbe = ({ path }) => path.includes("/send/causeway.probe/");

/** The stand-in with the habits that the real tests see in Dendrite. `fault` meets the first send of "cut off". */
async function onDendrite(wait, fault, { source = {}, firstAnswers = [] } = {}) {
  const sources = { notes: { kind: "message", ...source }, other: { kind: "message" } };
  const server = await startServer(sources, { matrix: { wait_after_restart: wait } });
  await server.app.close();
  const { homeserver, proxy } = server;
  const transactions = new Set();
  let interrupted: () => void;
  const dendrite = {
    restart: () => transactions.clear(),
    /** It is taken up with the room's first event after `ms`, and takes its old place. */
    interrupt({ body }, ms) {
      const [place, dueAt] = [homeserver.events.length, performance.now() + ms];
      const event = { room_id: ROOM, type: "m.room.message", event_id: "$late", sender: homeserver.userId };
      interrupted = () => {
        if (performance.now() < dueAt) return;
        homeserver.events.splice(place, 0, { ...event, origin_server_ts: Date.now(), content: JSON.parse(body) });
        interrupted = undefined;
      };
    },
  };
  let hasFailed = false;
  proxy.fault = (request) => {
    const { path, body } = request;
    if (path.endsWith("/capabilities")) return firstAnswers.pop() ?? { status: 200, body: CAPABILITIES };
    if (path.includes("/sendToDevice/")) {
      if (typeof JSON.parse(body).messages === "object") transactions.add(path);
      return transactions.has(path) ? { status: 200, body: {} } : matrixError(400, "M_BAD_JSON");
    }
    if (path.includes("/send/")) interrupted?.();
    if (hasFailed || !body.includes("cut off")) return undefined;
    hasFailed = true;
    return fault(dendrite, request);
  };
  await server.start();
  await server.post("/message/notes?wait=true", "first");
  for (const text of ["cut off", "last"]) await server.post("/message/notes", text);
  const texts = async () => (await server.bodies()).filter(Boolean);
  const isWaiting = () =>
    until(() => server.services.status.current.parked[ROOM]?.includes("Dendrite has since forgotten"));
  return Object.assign(server, { texts, isWaiting });
}

const stopsWhileStoring = (dendrite, request) => {
  dendrite.interrupt(request, 2500);
  dendrite.restart();
  return { status: 500, body: { Err: "" } };
};

test("an event that a restart interrupted is waited for, while the room's other sources go on", async () => {
  const server = await onDendrite("2.5s", stopsWhileStoring);
  await server.isWaiting();
  await server.post("/message/other?wait=true", "meanwhile");
  expect(server.homeserver.events.map(({ content }) => content.body)).toEqual(["first", "meanwhile"]);
  expect(server.services.status.current.parked[ROOM]).toMatch(/Dendrite has since forgotten/);
  expect(await server.texts()).toEqual(["first", "cut off", "meanwhile", "last"]);
  expect(server.services.status.current.parked).toEqual({});
  expect((await server.stored())[1]).toMatchObject({ state: "posted", event_id: "$late" });
});

test("the wait outlasts a restart of Causeway, also for a composed event", async () => {
  const server = await onDendrite("2.5s", stopsWhileStoring, { source: { bundle: true } });
  await server.isWaiting();
  await server.restart();
  expect((await server.texts()).join(" ").match(/cut off|last/g)).toEqual(["cut off", "last"]);
});

function setClock(offsetMs) {
  vi.useFakeTimers({ toFake: ["Date"], now: vi.getRealSystemTime() + offsetMs, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
}

test.each([
  ["is a day ahead at the send and at the restart", DAY, DAY],
  ["is a day behind at the send and at the restart", -DAY, -DAY],
  ["is set back between the send and the restart", DAY, 0],
])("the wait is neither cut short nor drawn out by a clock that %s", async (_name, atSend, atRestart) => {
  setClock(atSend);
  const server = await onDendrite("2.5s", (dendrite, request) => {
    setClock(atRestart);
    return stopsWhileStoring(dendrite, request);
  });
  await server.isWaiting();
  setClock(0);
  await server.restart();
  expect(await server.texts()).toEqual(["first", "cut off", "last"]);
  expect((await server.stored())[1].event_id).toBe("$late");
});

test("a proxy's 404 at the start is not taken for another homeserver's answer", async () => {
  const server = await onDendrite("2.5s", stopsWhileStoring, { firstAnswers: [{ status: 404, body: "Not found" }] });
  await server.isWaiting();
  expect(await server.texts()).toEqual(["first", "cut off", "last"]);
});

test("a send that never reached the restarting homeserver is made again after the wait", async () => {
  const server = await onDendrite("1s", (dendrite) => {
    dendrite.restart();
    return BAD_GATEWAY;
  });
  expect(await server.texts()).toEqual(["first", "cut off", "last"]);
  expect(server.proxy.requests.filter(isProbe)).toHaveLength(1);
});

test("without a restart, a failed send costs no such wait, even across a restart of Causeway", async () => {
  const server = await onDendrite("1h", () => BAD_GATEWAY);
  await until(() => server.proxy.requests.some(({ body }) => body.includes("cut off")));
  await server.restart();
  expect(await server.texts()).toEqual(["first", "cut off", "last"]);
  expect(server.proxy.requests.filter(isProbe)).toEqual([]);
});

test("another homeserver is asked once what it is, and nothing more", async () => {
  const server = await startServer({ notes: { kind: "message" } });
  const faults = [BAD_GATEWAY];
  server.proxy.fault = ({ path }) => (path.includes("/send/") ? faults.pop() : undefined);
  await server.post("/message/notes", "one");
  expect(await server.bodies()).toEqual(["one"]);
  expect(server.proxy.requests.filter(({ path }) => /capabilities|causeway\.probe/.test(path))).toHaveLength(1);
});

test("a send that found no connection has not arrived, and one whose connection was cut may have", async () => {
  const proxy = await faultProxy("unused");
  proxy.fault = () => "cut";
  const port = await freePort();
  const failures = [`http://127.0.0.1:${port}`, `http://localhost:${port}`, proxy.url].map((url) =>
    new Homeserver(url).request("token", "PUT", "/_matrix/send").catch(asSendFailure),
  );
  expect(await Promise.all(failures)).toMatchObject(
    [false, false, true].map((mayHaveArrived) => ({ kind: "unreachable", mayHaveArrived })),
  );
});

test("a homeserver that won't say what it is holds up no message", async () => {
  const server = await startServer({ notes: { kind: "message" } });
  await server.app.close();
  const faults = [BAD_GATEWAY];
  server.proxy.fault = ({ path }) =>
    path.endsWith("/capabilities") ? BAD_GATEWAY : path.includes("/send/") ? faults.pop() : undefined;
  await server.start();
  await server.post("/message/notes", "one");
  expect(await server.bodies()).toEqual(["one"]);
});
