import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { isPublicAddress, mayConnect } from "../src/net/address.ts";
import { DC, RDF, SCHEMA } from "./support/constants.ts";
import { serve, servePage } from "./support/scratch.ts";
import { startServer } from "./support/server.ts";
import { until } from "./support/until.ts";

// These are only ever judged as text; nothing connects to them.
test.each([
  ..."0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.169.254 172.16.0.1 192.168.0.1 192.0.0.192 198.18.0.1 224.0.0.1 255.255.255.255 2130706433 0x7f.1 0177.0.0.1".split(
    " ",
  ),
  ...":: ::1 ::7f00:1 ::ffff:127.0.0.1 ::ffff:a9fe:a9fe 64:ff9b::7f00:1 2002:7f00:1:: 2001::1 2001:db8::1 fc00::1 fe80::1%eth0 fec0::1 ff02::1 nonsense".split(
    " ",
  ),
])("%s is not public", (address) => expect(isPublicAddress(address)).toBe(false));

test.each(["93.184.216.34", "::ffff:93.184.216.34", "2606:2800:220:1::1"])("%s is public", (address) =>
  expect(isPublicAddress(address)).toBe(true),
);

test.each([
  ["WIKI.lan", true],
  ["*.lan", true],
  ["wiki.lan:80", true],
  ["10.0.0.5", true],
  ["10.0.0.0/24", true],
  ["wiki.lan:81", false],
  ["iki.lan", false],
  ["*.wiki.lan", false],
  ["10.0.1.0/24", false],
  ["fc00::/7", false],
])("allow_hosts %s lets wiki.lan through: %s", (entry, allowed) => {
  expect(mayConnect({ host: "wiki.lan", port: 80, address: "10.0.0.5" }, [entry])).toBe(allowed);
});

const start = (limits = {}, allow_hosts = ["127.0.0.1"]) =>
  startServer({ links: { kind: "url", allow_hosts } }, { limits: { page: "100KB", ...limits } });

test.each(["127.0.0.1", "localhost", "2130706433", "0x7f.0.0.1", "[::ffff:127.0.0.1]"])(
  "loopback spelled %s is refused without a connection",
  async (host) => {
    const [server, site] = [await start({}, []), await servePage("<title>Private</title>")];
    const url = site.url.replace("127.0.0.1", host);
    await server.post("/url/links", url);
    expect(await server.room()).toMatchObject([
      { body: expect.stringContaining("allow_hosts"), [RDF]: { "@id": url } },
    ]);
    expect(site.connections).toBe(0);
  },
);

test("a redirect to a server that isn't allowed is refused before any connection to it", async () => {
  const forbidden = await servePage("<title>Private</title>");
  const allowed = await serve((_request, response) => response.writeHead(302, { location: forbidden.url }).end());
  const server = await start({}, [new URL(allowed.url).host]);
  await server.post("/url/links", { url: allowed.url });
  expect(await server.bodies()).toEqual([expect.stringContaining("is not a public address")]);
  expect([allowed.connections, forbidden.connections]).toEqual([1, 0]);
});

function pour(response) {
  const more = (error?) => error || response.destroyed || response.write("x".repeat(10_000), more);
  more();
}

test.each([
  ["an endless body", pour, "larger than 102400 bytes"],
  [
    "gzip that swells",
    (response) => response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(" ".repeat(9_000_000))),
    "larger than",
  ],
  ["a stalled server", () => {}, "within 1 s"],
  ["a stalled body", (response) => response.write("<title>"), "within 1 s"],
  ["endless redirects", (response) => response.writeHead(301, { location: "/" }).end(), "more than 5 times"],
  [
    "a redirect to a file",
    (response) => response.writeHead(302, { location: "file:///nothing" }).end(),
    "not http or https",
  ],
  ["a missing page", (response) => response.writeHead(404).end(), "answered 404"],
])("%s still gives a message, with the reason", async (_name, answer, reason) => {
  const [server, site] = [await start({ fetch_time: "1s" }), await serve((_request, response) => answer(response))];
  await server.post("/url/links", { url: site.url, title: "Mine" });
  const [content] = await server.room();
  expect([content.body, content[RDF]]).toEqual([
    expect.stringMatching(new RegExp(`^Mine — .*\nNo preview: .*${reason}`)),
    { "@id": site.url },
  ]);
});

test("a file is described from its headers, and credentials are neither sent nor shown", async () => {
  const seen = [];
  const site = await serve((request, response) => {
    seen.push(request.headers.authorization);
    response.writeHead(200, { "content-type": "application/pdf", "content-length": 25_000_000 }).write("%PDF");
  });
  const server = await start();
  await server.post(
    "/url/links",
    `url=${encodeURIComponent(`${site.url.replace("//", "//user:pass@")}/Tide%20table.pdf`)}&comment=Read+this`,
  );
  const [content] = await server.room();
  expect(content.body).toBe(`Read this\nTide table.pdf — ${site.url}/Tide%20table.pdf\napplication/pdf, 25 MB`);
  expect(content[RDF]).toMatchObject({
    "@type": `${SCHEMA}DigitalDocument`,
    [DC]: { format: "application/pdf" },
    [SCHEMA]: { contentSize: "25000000" },
  });
  expect(seen).toEqual([undefined]);
});

test("a slow page keeps its place in the order, also across a restart, and only a few are fetched at once", async () => {
  const held = [];
  let isHolding = true;
  const site = await serve((request, response) =>
    isHolding ? held.push(response) : response.end(`<title>${request.url}</title>`),
  );
  const server = await start();
  const paths = ["/1", "/2", "/3", "/4", "/5", "/6"];
  for (const path of paths) await server.post("/url/links", site.url + path);
  await until(() => held.length === 3);
  held[1].end("<title>/2</title>");
  await until(() => held.length === 4);
  expect(server.homeserver.events).toEqual([]);
  isHolding = false;
  await server.restart();
  expect((await server.room()).map((content) => content[RDF][DC].title)).toEqual(paths);
});

test.each([[{ url: "ftp://example.org/" }], [{ title: "t" }], [{ "@id": "x", title: "t", name: "n" }]])(
  "%j is refused",
  async (body) => {
    expect((await (await start()).post("/url/links", body)).status).toBe(422);
  },
);

test("a finished description loses the credentials in its @id, in either form", async () => {
  const server = await start();
  const description = { "@id": "https://user:pass@example.org/" };
  for (const body of [description, { [RDF]: description }]) await server.post("/url/links", body);
  expect((await server.room()).map((content) => content[RDF])).toEqual(
    Array(2).fill({ "@id": "https://example.org/" }),
  );
});
