import { imageSize } from "image-size";
import { expect, test } from "vitest";
import { scene, startListening } from "../support/bridge.ts";
import { encrypted, startNio } from "../support/nio.ts";

test("in an encrypted room, an alert's chart and a command's chart can be decrypted, and come once across a crash", async () => {
  const stage = await scene(encrypted());
  const nio = await startNio(stage.reader);
  const home = {
    kind: "measurement",
    post: "alerts",
    units: { temperature: "celsius" },
    alerts: [{ name: "Warm", quantity: "temperature", above: -12 }],
  };
  const bridge = await startListening(stage, { home }, { matrix: { team: [stage.reader.id] } });
  const time = new Date(Date.now() - 3_600_000).toISOString();
  await bridge.post("/measurement/home", { device: "freezer", temperature: -20, time });
  await bridge.post("/measurement/home", { device: "freezer", temperature: -9 });
  await stage.read(2);
  await bridge.crashAndRestart();
  await nio.call("say", stage.room, "!cause chart freezer 1 week");

  const [alert, ...charts] = await nio.read(stage, 3);
  const [alertEvent] = await stage.reader.events(stage.room, stage.bot);
  expect(alert.body).toContain("Warm");
  expect(charts.map((chart) => chart["m.relates_to"]?.event_id)).toEqual([alertEvent.event_id, undefined]);
  for (const { msgtype, body, url, file, info } of charts) {
    expect([msgtype, url, body.endsWith(": -20 to -9 °C.")]).toEqual(["m.image", undefined, true]);
    const bytes = Buffer.from(await nio.call("download", file), "base64");
    expect({ ...imageSize(bytes), size: bytes.length }).toEqual({
      type: "png",
      width: info.w,
      height: info.h,
      size: info.size,
    });
  }
});
