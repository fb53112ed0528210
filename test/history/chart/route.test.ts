import { imageSize } from "image-size";
import { expect, test } from "vitest";
import { HOUR_MS } from "../../../src/basics/time.ts";
import { TOKEN } from "../../support/admin.ts";
import { startServer } from "../../support/server.ts";

test("format=png draws what an admin asks for, also what no room may see, and says why where it can't", async () => {
  const server = await startServer(
    { home: { kind: "measurement", fields: ["none"] } },
    { server: { admin_token: TOKEN } },
  );
  const time = new Date(Date.now() - HOUR_MS).toISOString();
  await server.post("/measurement/home", { device: "attic", temperature: "20 °C", humidity: "40 %", time });
  const get = (query, token = TOKEN) =>
    server.app.inject({ url: `/admin/history?format=png&${query}`, headers: { authorization: `Bearer ${token}` } });

  const heights = [];
  for (const query of ["from=5m", "quantity=humidity&to=2999-01-01T00:00Z", "device=attic&from=0"]) {
    const { headers, rawPayload } = await get(query);
    expect(headers["content-type"]).toBe("image/png");
    heights.push(imageSize(rawPayload).height);
  }
  // They have no panel, one panel and two panels.
  expect(heights[0] < heights[1] && heights[1] < heights[2]).toBe(true);
  const refused = [await get("device=oven"), await get("from=2999-01-01T00:00Z"), await get("", "wrong")];
  expect(refused.map(({ statusCode }) => statusCode)).toEqual([404, 422, 401]);
});
