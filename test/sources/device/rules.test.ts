import { describe, expect, onTestFinished, test, vi } from "vitest";
import { answering } from "../../../src/alerts/answer.ts";
import { parseConfig } from "../../../src/config/load.ts";
import { ORIGIN, SECRET } from "../../support/constants.ts";
import { T } from "../../support/devices.ts";
import { ROOM, startServer } from "../../support/server.ts";
import { until } from "../../support/until.ts";

const MINUTE = 60_000;
const FREEZER = { name: "Freezer warm", quantity: "t", above: -12, clear_at: -15, severity: "critical" };

/** A source that can be changed while it runs. */
async function shed(alerts, settings = {}) {
  const server = await startServer({}, { server: { admin_token: "admin" } });
  const { kind = "measurement" } = settings;
  const { secret } = await server.services.sources.add("shed", { kind, rooms: [ROOM], alerts, ...settings });
  const headers = { authorization: `Bearer ${secret[0]}` };
  const alertsInRoom = async () => (await server.room()).filter((content) => content[ORIGIN].alert);
  const said = async () => (await alertsInRoom()).map(({ body }) => body);
  return Object.assign(server, {
    alertsInRoom,
    said,
    saidAtLeast: (count) => until(async () => (await said()).length >= count && said()),
    change: (changes) => server.services.sources.change("shed", changes),
    open: () => server.services.store.episodes.open(),
    async send(...bodies) {
      for (const body of bodies) expect((await server.post(`/${kind}/shed`, body, headers)).status).toBeLessThan(300);
    },
  });
}

function setClock(now) {
  vi.useFakeTimers({ toFake: ["Date"], now, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
}

describe("what a rule says", () => {
  test.each([35, "35 %"])("a rule in celsius says that it can't judge %s, and units mends a bare number", async (t) => {
    const alerts = [{ quantity: "t", above: 30, unit: "celsius" }];
    const settings = { kind: "measurement", secret: SECRET, rooms: [ROOM], alerts };
    const server = await startServer({ bare: settings, named: { ...settings, units: { t: "celsius" } } });
    expect((await server.post("/measurement/bare", { t })).body.skipped).toEqual([
      'the rule for t (the reading has no unit like celsius; see "units")',
    ]);
    expect((await server.post("/measurement/named", { t: 35 })).body.skipped).toBeUndefined();
    const fired = (await server.room()).map((content) => content[ORIGIN]).filter(({ alert }) => alert);
    expect(fired.map(({ source }) => source)).toEqual(["named"]);
  });

  test("an alert has its name, severity, place and value, in words and as data", async () => {
    const server = await shed([FREEZER]);
    await server.send({ device: "freezer", room: "cellar", t: "-9.123456 °C" });
    const [content] = await server.alertsInRoom();
    expect(content.body).toBe("⚠️ Freezer warm (critical) · freezer (room cellar): t is -9.12 °C, above -12 °C");
    expect(content[ORIGIN]).toMatchObject({ urgent: true, device: "freezer" });
    expect(content[ORIGIN].alert).toEqual({
      name: "Freezer warm",
      state: "firing",
      severity: "critical",
      labels: { device: "freezer", room: "cellar" },
      measurement: { t: { celcius: "-9.123456", celsius: "-9.123456" } },
    });
    expect((await server.admin("GET", "/admin/status")).body.conditions).toMatchObject([
      { subject: "Freezer warm · freezer (room cellar)", reason: "t is -9.12 °C, above -12 °C." },
    ]);
  });

  test("one disk's name on two hosts gives two alerts, and match finds a host that is the device", async () => {
    const server = await shed([{ match: { Host: ["db*", "!db9"] }, quantity: "used_percent", above: 90 }]);
    const disk = (host) => `disk,device=sda1,fstype=ext4,host=${host},mode=rw,path=/ used_percent=95.12345678901234`;
    await server.send(...["db1", "db2", "db9", "web1"].map(disk), "mem,host=DB3 used_percent=90.000012345");
    expect(await server.said()).toEqual([
      "⚠️ sda1 (host db1, path /, group disk): used percent is 95.12, above 90",
      "⚠️ sda1 (host db2, path /, group disk): used percent is 95.12, above 90",
      "⚠️ DB3 (group mem): used percent is 90.00001, above 90",
    ]);
  });

  test("an alert is the same whichever other tables come in its batch", async () => {
    const server = await shed({ used_percent: { above: 90 } });
    const line = (table, value) => `${table},host=a used_percent=${value}`;
    await server.send(
      `${line("mem", 95)}\n${line("swap", 5)}`,
      line("mem", 96),
      `${line("mem", 5)}\ncpu,host=a idle=1`,
    );
    expect(await server.said()).toEqual([
      "⚠️ a: mem.used percent is 95, above 90",
      "✅ a (group mem): used percent is 5, no longer above 90",
    ]);
  });

  test("a reading that barely fits an event still raises its alert", async () => {
    const server = await shed({ t: { above: 1 } });
    const tags = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`tag${index}`, "x".repeat(1000)]));
    await server.send({ t: 2, tags });
    expect(await server.said()).toEqual(["⚠️ shed: t is 2, above 1"]);
  });
});

describe("when a rule fires", () => {
  test.each([
    [{ is: true }, [false, true, "ON", 1, "1.0", "off"]],
    [{ is: "on" }, [0, "True", true, "unavailable", "On", false]],
    [{ is: 0 }, ["ON", "OFF", false, 1]],
    [{ is: "Wet" }, ["dry", "WET", "wet", "dry"]],
    [{ is: "2,5" }, [25, 2.5, "2.50", 2]],
    [{ is: "unavailable" }, [3, "unavailable", "unknown", 3]],
    [{ is: "E4" }, ["none", "e4", "none"]],
    [{ above: 0 }, [false, true, "ON", "jammed", "OFF"]],
    [{ below: 1 }, ["ON", "OFF", false, true]],
    [{ above: -12, clear_at: -15 }, [-13, -11.9, -12.1, -11.8, -14.9, -15]],
    [{ below: "2,5", clear_at: "4" }, [3, 2.4, 3.9, 2, 4]],
  ])("%j fires at the second of %j, and ends at the last", async (rule, values) => {
    const server = await shed({ leak: rule }, { min_interval: "1h" });
    const counts = [];
    for (const leak of values) {
      await server.send({ leak });
      counts.push((await server.stored()).filter(({ content }) => content.includes('"alert":')).length);
    }
    expect(counts).toEqual([0, ...values.slice(2).map(() => 1), 2]);
    expect(await server.open()).toEqual([]);
  });

  test("device picks devices by glob, and a report without a device has none", async () => {
    const server = await shed([{ device: ["freezer*", 7], quantity: "t", above: 0 }]);
    await server.send(...["Freezer 2", "oven", 7, undefined].map((device) => ({ device, t: 1 })));
    expect(await server.said()).toEqual(["⚠️ Freezer 2: t is 1, above 0", "⚠️ 7: t is 1, above 0"]);
  });

  test("for fires with no further reading, and a dip below the limit starts it anew", async () => {
    const server = await shed([{ ...FREEZER, for: "10m" }]);
    await server.send({ t: -11.9 }, { t: -12.1 });
    expect(await server.open()).toEqual([]);
    await server.send({ t: -11.8 });
    expect(await server.said()).toEqual([]);
    setClock(Date.now() + 11 * MINUTE);
    expect(await server.saidAtLeast(1)).toEqual(["⚠️ Freezer warm (critical) · shed: t is -11.8, above -12 for 10 min"]);
  });

  test("for is met at once by readings that were taken so far apart", async () => {
    const server = await shed({ t: { above: 0, for: "10m" } });
    await server.send([0, 9].map((minute) => ({ t: 1, time: T + minute * MINUTE })));
    expect(await server.said()).toEqual([]);
    await server.send({ t: 2, time: T + 10 * MINUTE });
    expect(await server.said()).toEqual(["⚠️ shed: t is 2, above 0 for 10 min"]);
  });

  test("an alert that was reported once is still shown after days", async () => {
    const server = await shed({ leak: { is: true } });
    await server.send({ leak: true });
    setClock(Date.now() + 5 * 24 * 60 * MINUTE);
    expect((await server.admin("GET", "/admin/status")).body.conditions).toMatchObject([{ reason: "leak is true." }]);
  });
});

describe("what a rule sees", () => {
  test("a quantity that fields leaves out, or renames", async () => {
    const rules = ["hidden", "temp", "humidity"].map((quantity) => ({ quantity, above: 0 }));
    const server = await shed(rules, { fields: { temp: "temperature", hum: "humidity" } });
    await server.send({ hidden: 1, temp: 2, hum: 3 });
    expect(await server.said()).toEqual(
      ["hidden is 1", "temperature is 2", "humidity is 3"].map((words) => `⚠️ shed: ${words}, above 0`),
    );
  });

  test("what precision withholds, without telling it", async () => {
    const rules = [
      { quantity: "distance", above: 100, match: { fleet: "north" } },
      { quantity: "cargo", is: "spilled" },
    ];
    const server = await shed(rules, { kind: "geo", precision: 1 });
    const place = { lat: 52.5163, lon: 13.3777, tags: { fleet: "north" } };
    await server.send(
      { ...place, distance: 4711, cargo: "spilled" },
      { ...place, distance: 3, cargo: "at Tiergarten" },
    );
    expect(await server.said()).toEqual([
      "⚠️ shed: distance is above 100",
      "⚠️ shed: cargo is spilled",
      "✅ shed: distance is no longer above 100",
      "✅ shed: cargo is no longer spilled",
    ]);
    expect(JSON.stringify(await server.room())).not.toMatch(/"value":4711|Tiergarten|north/);
  });

  test("the readings of a tracker that has no fix", async () => {
    const server = await shed({ battery: { below: 10 } }, { kind: "geo" });
    await server.send({ end_device_ids: { device_id: "collar" }, uplink_message: { decoded_payload: { battery: 4 } } });
    expect(await server.bodies()).toEqual(["⚠️ collar: battery is 4, below 10"]);
  });
});

describe("older and newer readings", () => {
  const at = (minute, t) => ({ t, time: T + minute * MINUTE });

  test.each([
    [35, 20, 1],
    [20, 35, 0],
  ])("%d is not overruled by an older %d, in its request or after a restart", async (newer, older, alerts) => {
    const server = await shed({ t: { above: 30 } });
    await server.send([at(60, newer), at(30, older)]);
    await server.restart();
    await server.send(at(59, older));
    expect([(await server.said()).length, (await server.open()).length]).toEqual([alerts, alerts]);
  });

  test("each quantity and device has its own newest reading", async () => {
    const server = await shed({ t: { above: 30 }, h: { above: 30 } });
    await server.send(at(60, 20), { h: 35, time: T }, { ...at(0, 35), device: "other" });
    expect(await server.said()).toHaveLength(2);
  });

  test("a time in the future counts as now", async () => {
    const server = await shed({ t: { above: 30 } });
    await server.send({ t: 35, time: "2099-01-01T00:00:00Z" }, { t: 20, time: Date.now() - 60 * MINUTE });
    expect(await server.said()).toHaveLength(1);
    await server.send({ t: 20, time: Math.floor(Date.now() / 1000) });
    expect(await server.said()).toHaveLength(2);
  });

  test("a time that was stored while Causeway's clock ran ahead overrules nothing", async () => {
    const server = await shed({ t: { above: 30 } });
    const now = Date.now();
    setClock(now + 1000 * MINUTE);
    await server.send({ t: 20 });
    vi.setSystemTime(now);
    await server.send({ t: 35, time: now - MINUTE });
    expect(await server.said()).toEqual(["⚠️ shed: t is 35, above 30"]);
  });
});

describe("changing the rules", () => {
  const limit = (above, more = {}) => ({ quantity: "t", above, ...more });

  test.each(["short", "x".repeat(900)])("an alert ends with its rule, and can fire again (%#)", async (place) => {
    const server = await shed([limit(30)]);
    await server.send({ t: 36, place });
    await server.change({ alerts: [limit(40)] });
    expect((await server.saidAtLeast(2))[1]).toMatch(/^✅ t is resolved.*changed or removed/);
    await server.send({ t: 20, place });
    await server.change({ alerts: [limit(30)] });
    await server.send({ t: 37, place });
    expect((await server.said()).slice(2)).toEqual([expect.stringContaining("t is 37, above 30")]);
  });

  test("two rules with one limit are two alerts, whatever is moved, added or removed around them", async () => {
    const [ada, bob] = ["@ada:example.org", "@bob:example.org"].map((notify) => limit(30, { notify }));
    const server = await shed([ada, bob], { follow_ups: "thread", fields: ["h"] });
    await server.send({ t: 36 });
    await server.change({ alerts: [limit(30), bob, limit(50), ada] });
    await server.send({ t: 37 });
    await server.change({ alerts: [bob, limit(30)] });
    await server.saidAtLeast(4);
    await server.send({ t: 20 });
    expect((await server.room()).map((each) => [each.body, each["m.relates_to"]?.event_id])).toEqual([
      ["⚠️ shed: t is 36, above 30 @ada:example.org", undefined],
      ["⚠️ shed: t is 36, above 30 @bob:example.org", undefined],
      ["⚠️ shed: t is 37, above 30", undefined],
      [expect.stringContaining("changed or removed"), "$event0"],
      ["✅ shed: t is 20, no longer above 30 @bob:example.org", "$event1"],
      ["✅ shed: t is 20, no longer above 30", "$event2"],
    ]);
  });

  test("an alert under an earlier key stays with one rule, also when its device has gained a tag", async () => {
    const [ada, bob] = ["@ada:example.org", "@bob:example.org"].map((notify) => limit(30, { notify }));
    const server = await shed([ada, bob]);
    const episode = { id: "old", startsAt: T, postedAt: T, announcedAt: T };
    const key = 'series ["5",[["model","Nexus"]]] t above 30 ';
    await server.services.store.write(({ episodes }) =>
      episodes.save([{ source: "shed", key, episode, expiresAt: Date.now() + 60 * MINUTE }]),
    );
    const reading = (t) => ({ model: "Nexus", id: 5, channel: 1, t });
    await server.send(reading(36));
    await server.change({ alerts: [bob, ada] });
    await server.send(reading(37), reading(20));
    expect((await server.said()).map((body) => body.replace(/ 5 .* /, " "))).toEqual([
      "⚠️ @bob:example.org",
      "✅ @bob:example.org",
      "✅ @ada:example.org",
    ]);
    expect(await server.open()).toEqual([]);
  });

  test("an alert that a person resolved fires again at the next bad reading", async () => {
    const server = await shed([limit(30)]);
    await server.send({ t: 36 });
    const [source, [{ episode }]] = [server.services.sources.get("shed"), await server.open()];
    await server.services.pipeline.accept(source, [
      answering([episode.id], { verb: "resolve", by: "Ada" }, source, {}),
    ]);
    await server.send({ t: 37 });
    expect((await server.said()).map((body) => body.split(" ")[0])).toEqual(["⚠️", "✅", "⚠️"]);
  });
});

test("a paused source follows its rules, and its filters take no reading for posted", async () => {
  const server = await shed({ t: { above: 30 } }, { min_change: 5 });
  await server.send({ t: 36 });
  await server.services.sources.setPaused("shed", true);
  await server.send({ t: 20 });
  expect(await server.bodies()).toHaveLength(2);
  await server.services.sources.setPaused("shed", false);
  await server.saidAtLeast(2);
  await server.send({ t: 21 });
  expect((await server.bodies()).slice(2)).toEqual(["✅ shed: t is 20, no longer above 30", "shed: t 21"]);
});

describe("a rule's settings", () => {
  const parse = (alerts) =>
    parseConfig({
      matrix: { homeserver: "http://127.0.0.1", access_token: "t" },
      sources: { shed: { kind: "measurement", secret: SECRET, rooms: ROOM, alerts } },
    }).sources.shed.alerts;

  test.each([
    [[{ quantity: "t" }], 'needs "above" or "below", or "is"'],
    [{ name: "Leak", is: true }, "alerts[0].quantity is missing"],
    [{ t: { above: -12, clear_at: -10 } }, 'clear_at must not be higher than "above"'],
    [{ t: { below: 3, clear_at: 2 } }, 'clear_at must not be lower than "below"'],
    [{ t: { above: 9, below: 3, clear_at: 5 } }, "clear_at can't serve both"],
    [{ t: { is: true, clear_at: 0 } }, 'clear_at needs "above" or "below"'],
    [{ t: { is: true, above: 0 } }, "is can't stand beside"],
    [{ t: { is: 1, unit: "celsius" } }, 'unit needs "above" or "below"'],
    [{ t: { is: ["a", "b"] } }, "is must be one value"],
    [{ t: { above: 21, 5: null } }, "Write a decimal number with a point"],
    [{ t: { above: 1, for: 10 } }, "for must be a time with its unit"],
    [{ t: { above: 1, clear: 0 } }, "clear_at"],
    [{ t: { above: 1, match: "db*" } }, "match must be a set of keys and values"],
  ])("%j is refused", (alerts, message) => expect(() => parse(alerts)).toThrow(message));

  test("a map may give a quantity several rules", () => {
    expect(parse({ t: [{ above: "21,5" }, { above: 30, match: { floor: 2, indoors: true } }] })).toMatchObject([
      { quantity: "t", above: 21.5 },
      { quantity: "t", match: { floor: ["2"], indoors: ["true"] } },
    ]);
  });
});
