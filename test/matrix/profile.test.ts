import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseConfig } from "../../src/config/load.ts";
import { png } from "../support/images.ts";
import { BAD_GATEWAY, matrixError } from "../support/proxy.ts";
import { scratchFolder } from "../support/scratch.ts";
import { startServer } from "../support/server.ts";
import { until } from "../support/until.ts";

function fileWith(bytes) {
  const path = join(scratchFolder(), "bot.png");
  writeFileSync(path, bytes);
  return path;
}

const start = (matrix) => startServer({ notes: { kind: "message" } }, { matrix });
const isChange = ({ method, path }) => /\/profile\/|\/upload/.test(path) && method !== "GET";
const warnings = ({ logged }) => logged.flatMap(([details, text]) => (/profile/.test(text) ? details : []));

test("the name and the picture are set once, and the picture again when its file changes", async () => {
  const avatar = fileWith(png(8, 8));
  const server = await start({ display_name: "Acme bot", avatar });
  const { profile, files } = server.homeserver;
  await until(() => profile.avatar_url);
  expect([profile.displayname, files.get(profile.avatar_url)]).toEqual(["Acme bot", png(8, 8)]);

  const looks = () => server.proxy.requests.filter(({ method, path }) => method === "GET" && /profile/.test(path));
  await server.restart();
  await until(() => looks().length === 4);
  writeFileSync(avatar, png(9, 9));
  await server.restart();
  await until(() => files.get(profile.avatar_url).equals(png(9, 9)));
  const changes = server.proxy.requests.filter(isChange).map(({ path }) => /\w+(?=\?|$)/.exec(path)[0]);
  expect(changes).toEqual(["displayname", "upload", "avatar_url", "upload", "avatar_url"]);
});

test("a refused name is logged once, and holds up neither the picture nor a message", async () => {
  const server = await start({ display_name: "Acme bot", avatar: "mxc://stand.in/face" });
  await until(() => server.homeserver.profile.avatar_url);
  Object.assign(server.homeserver.profile, { displayname: "old", avatar_url: undefined });
  server.proxy.fault = ({ path }) => (path.endsWith("/displayname") ? matrixError(403, "M_FORBIDDEN") : undefined);
  await server.restart();
  await server.post("/message/notes", "hello");
  await until(() => server.homeserver.profile.avatar_url === "mxc://stand.in/face");
  expect([await server.bodies(), warnings(server)]).toEqual([
    ["hello"],
    [{ setting: "matrix.display_name", reason: expect.stringContaining("403") }],
  ]);
});

test("an outage is waited out, without a second upload", async () => {
  const avatar = fileWith(png(8, 8));
  const server = await start({ avatar });
  const { profile, files } = server.homeserver;
  await until(() => profile.avatar_url);
  writeFileSync(avatar, png(9, 9));
  let failures = 0;
  server.proxy.fault = ({ path }) => (path.endsWith("/avatar_url") && failures++ === 0 ? BAD_GATEWAY : undefined);
  await server.restart();
  await until(() => files.get(profile.avatar_url).equals(png(9, 9)));
  expect([failures, files.size, warnings(server)]).toEqual([2, 2, []]);
});

test.each([
  ["is missing", () => join(scratchFolder(), "bot.png"), "There is no file"],
  ["is a drawing", () => fileWith("<svg></svg>"), "is no PNG"],
])("a picture that %s is logged, and messages are posted", async (_name, avatar, reason) => {
  const server = await start({ avatar: avatar() });
  await server.post("/message/notes", "hello");
  await until(() => warnings(server).length > 0);
  expect([await server.bodies(), warnings(server)[0].reason]).toEqual([["hello"], expect.stringContaining(reason)]);
});

test("the picture's path starts at the configuration, and a web address is refused", () => {
  const avatarOf = (avatar) => parseConfig({ matrix: { avatar } }, { folder: "/srv/bot" }).matrix.avatar;
  expect(["bot.png", "mxc://example.org/abc"].map(avatarOf)).toEqual(["/srv/bot/bot.png", "mxc://example.org/abc"]);
  expect(() => avatarOf("https://example.org/bot.png")).toThrow(/avatar.*must be the path of an image file/);
});
