import { expect, test } from "vitest";
import { CHART_TIMER } from "../../src/alerts/chart-order.ts";
import { readCauses } from "../../src/protocol/read.ts";
import { ADA, OTHER_ROOM, startChat } from "../support/chat.ts";
import { BAD_GATEWAY, isSend } from "../support/proxy.ts";
import { ROOM } from "../support/server.ts";
import { until } from "../support/until.ts";

const WARM = { name: "Warm", quantity: "temperature", above: -12 };
const HOME = { kind: "measurement", post: "alerts", alerts: [WARM], notify: [ADA], notify_on: "all" };

async function startHome(settings = {}, others = {}) {
  const chat = await startChat({ home: { ...HOME, ...settings }, ...others });
  const { server } = chat;
  const events = (test) => server.homeserver.events.filter(({ content }) => test(content));
  const home = {
    ...chat,
    report: (temperature, device = "freezer", source = "home") =>
      server.post(`/measurement/${source}`, { device, temperature }),
    orders: async (source = "home") =>
      (await server.services.store.timers.due(source, Number.MAX_SAFE_INTEGER, 100)).filter(({ key }) =>
        key.startsWith(CHART_TIMER),
      ),
    alerts: () => events((content) => content["causeway.origin"]?.alert),
    edits: () => events((content) => content["m.new_content"]),
    images: () => events(({ msgtype }) => msgtype === "m.image"),
    charts: (count) => until(() => home.images().length >= count && home.images()),
  };
  return home;
}

test("a firing rule's thread gets one chart, which mentions nobody, is no cause and leaves the card alone", async () => {
  const home = await startHome({ follow_ups: "card", names: { freezer: "Chest" } });
  for (const temperature of [-20, -9]) await home.report(temperature);
  await home.report(-30, "icebox");
  await home.server.restart();
  const [chart] = await home.charts(1);
  expect(chart.content).toMatchObject({
    body: expect.stringMatching(/^Chart of Chest: temperature, .*: -20 to -9\.$/),
    "m.relates_to": { rel_type: "m.thread", event_id: home.alerts()[0].event_id },
  });
  expect([chart.content["m.mentions"], readCauses(chart.content)]).toEqual([{}, []]);

  await home.report(-8);
  await home.server.restart();
  await home.news();
  expect([home.images().length, await home.orders(), home.edits()]).toEqual([1, [], []]);
  home.react(ADA, chart, "👀");
  await home.news();
  expect(Object.values(await home.states())).toEqual(["acknowledged"]);
});

test("only an alert with a thread, or of a source that posts no readings, orders a chart", async () => {
  const sources = {
    released: { ...HOME, post: "all" },
    edited: { ...HOME, post: "all", follow_ups: "edit" },
    forgetful: { ...HOME, history: "off" },
    threaded: { ...HOME, post: "all", follow_ups: "thread" },
    routed: { ...HOME, post: "all", routes: [{ rooms: [ROOM] }, { rooms: [OTHER_ROOM], follow_ups: "card" }] },
  };
  const home = await startHome({}, sources);
  const rooms = {};
  for (const name of Object.keys(sources)) {
    await home.report(-9, "freezer", name);
    rooms[name] = (await home.orders(name)).flatMap(({ data }) => data.rooms);
  }
  expect(rooms).toEqual({ released: [], edited: [], forgetful: [], threaded: [ROOM], routed: [OTHER_ROOM] });
});

test("a chart follows its alert to a room that gets no readings, passes quiet hours with it, and waits out a mute", async () => {
  const hour = new Date().getUTCHours();
  const quiet = `${hour}:00-${(hour + 2) % 24}:00`;
  const routes = [{ match: { type: "alert" }, rooms: [ROOM, OTHER_ROOM] }];
  const home = await startHome({ rooms: ["!readings:stand.in"], routes, quiet });
  await home.ask(ADA, "mute home 1h");
  await home.report(-9);
  expect((await home.charts(1)).map(({ room_id }) => room_id)).toEqual([OTHER_ROOM]);
  expect((await home.orders()).map(({ data }) => data.rooms)).toEqual([[ROOM]]);

  await home.ask(ADA, "unmute home");
  const threads = (await home.charts(2)).map(({ room_id, content }) => [room_id, content["m.relates_to"].event_id]);
  expect(threads).toEqual(home.alerts().map(({ room_id, event_id }) => [room_id, event_id]));
});

test("an alert in a digest gets no chart, and neither does a rule about text", async () => {
  const routes = [{ rooms: [ROOM], digest: "* * * * * *" }, { rooms: [OTHER_ROOM] }];
  const home = await startHome({ routes }, { texts: { ...HOME, alerts: [{ quantity: "temperature", is: "hot" }] } });
  await home.report("hot", "oven", "texts");
  await home.report(-9);
  await home.charts(1);
  await until(async () => (await home.orders()).length + (await home.orders("texts")).length === 0);
  // Charts are drawn in turn, so this one comes after any that was ordered.
  await home.ask(ADA, "chart freezer", {}, OTHER_ROOM);
  expect([home.alerts().length, home.images().map(({ room_id }) => room_id)]).toEqual([3, [OTHER_ROOM, OTHER_ROOM]]);
});

test("an alert that waited for its time gets a chart too", async () => {
  const home = await startHome({ alerts: [{ ...WARM, for: "1s" }] });
  await home.report(-9);
  expect(await home.orders()).toEqual([]);
  expect((await home.charts(1))[0].content.body).toMatch(/: -9\.$/);
});

test("a storm orders one chart, and single alerts at most five in a minute", async () => {
  const home = await startHome({}, { slow: HOME });
  const freezers = Array.from({ length: 30 }, (_, index) => ({ device: `freezer ${index}`, temperature: -9 }));
  await home.server.post("/measurement/home", freezers);
  expect(await home.orders()).toHaveLength(1);
  // Alerts that can't be sent keep their orders.
  home.server.proxy.fault = (request) => (isSend(request) ? BAD_GATEWAY : undefined);
  for (const freezer of freezers.slice(0, 8)) await home.server.post("/measurement/slow", freezer);
  expect(await home.orders("slow")).toHaveLength(5);
});

test("a homeserver that takes no files holds up neither the next alert nor the answer to a command", async () => {
  const home = await startHome();
  const { proxy } = home.server;
  const isUpload = ({ path }) => path.includes("/upload");
  proxy.fault = (request) => (isUpload(request) ? BAD_GATEWAY : undefined);
  await home.report(-9);
  await until(() => proxy.requests.some(isUpload));
  await home.report(-20);
  home.type(ADA, "!cause chart freezer");
  home.type(ADA, "!cause help");
  await until(() => home.server.homeserver.events.some(({ content }) => content.body?.startsWith("Commands:")));
  await until(() => home.alerts().length === 2);
  expect(home.images()).toEqual([]);
});

test("a chart whose send had no answer is found in the room, and not posted again", async () => {
  const home = await startHome();
  const { proxy } = home.server;
  proxy.fault = (request) => (isSend(request) && request.body.includes("m.image") ? "drop-reply" : undefined);
  await home.report(-9);
  await home.charts(1);
  await home.server.app.close();
  proxy.fault = () => undefined;
  const before = proxy.requests.length;
  await home.server.start();
  await home.news();
  expect([home.images().length, proxy.requests.slice(before).filter(isSend)]).toEqual([1, []]);
});
