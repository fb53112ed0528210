import { createHmac } from "node:crypto";
import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { SECRET } from "./constants.ts";

const MB = 2 ** 20;

export interface HeavyBody {
  /** Also the name of its source. */
  kind: string;
  status: number;
  body(): string;
  type?: string;
  /** It comes with a wrong signature and no secret. */
  isUnproved?: boolean;
}

/** Repeats a piece until the body nearly has this size. */
function filled(start: string, piece: (index: number) => string, end = "", size = MB): string {
  const pieces = [start];
  for (let [index, length] = [0, start.length + end.length]; ; index += 1) {
    const next = piece(index);
    length += next.length;
    if (length > size) return pieces.join("") + end;
    pieces.push(next);
  }
}

const columns = (count: number, name: (index: number) => string): string =>
  `${Array.from({ length: count }, (_, index) => name(index)).join()}\n`;
const row = (count: number): string => columns(count, () => "1");
const PUSH = `{"ref":"refs/heads/main","before":"a","after":"b","repository":{"full_name":"a/b"},"commits":[`;

const heavy = (kind: string, status: number, body: () => string): HeavyBody => ({ kind, status, body });

const part = (name: string, more = ""): string =>
  `--b\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n`;
const form = (kind: string, status: number, body: () => string): HeavyBody => ({
  ...heavy(kind, status, body),
  type: "multipart/form-data; boundary=b",
  isUnproved: status === 401,
});
const tinyFields = (size: number) => (): string => filled("", () => `${part("a")}1\r\n`, "--b--", size);

/** Forms that are costly to take apart, with and without the secret. */
export const HEAVY_FORMS: Record<string, HeavyBody> = {
  "25 MB of tiny fields, wrongly signed": form("git", 401, tinyFields(25 * MB)),
  "25 MB of tiny fields, signed": form("git", 413, tinyFields(25 * MB)),
  "10 MB of tiny fields, with the secret": form("message", 413, tinyFields(10 * MB)),
  "10 MB of empty parts": form("message", 413, () => "--b\r\n".repeat(2 * MB)),
  "10 MB of parts with long headers": form("message", 422, () =>
    filled("", () => `${part("a", "; a=b".repeat(1200))}\r\n`, "--b--", 10 * MB),
  ),
  "1 MB of tiny fields for readings": form("measurement", 413, tinyFields(MB)),
  "a field of 25 MB that must be escaped, wrongly signed": form(
    "git",
    401,
    () => `${part("payload")}${"é{".repeat(8 * MB)}\r\n--b--`,
  ),
  "a plain form of stray bytes, wrongly signed": {
    ...heavy("git", 401, () => `payload=%ff${"é".repeat(12 * MB)}`),
    isUnproved: true,
  },
};

/** Bodies within their size limits that cost a careless reader much time, memory or storage. */
export const HEAVY_BODIES: Record<string, HeavyBody> = {
  "a table of 400,000 rows": heavy("measurement", 413, () => `t\n${"1\n".repeat(400_000)}`),
  "a table with very long names": heavy(
    "measurement",
    422,
    () => columns(100, (n) => `${"n".repeat(9000)}${n}`) + row(100).repeat(150),
  ),
  "a table whose messages are large": heavy(
    "measurement",
    413,
    () => columns(60, (n) => `${"n".repeat(100)}${n}`) + row(60).repeat(4900),
  ),
  "a table that is just taken": heavy(
    "measurement",
    202,
    () => columns(20, (n) => `quantity${n}`) + row(20).repeat(5000),
  ),
  "short lines of line protocol": heavy("measurement", 413, () => filled("", () => "m a=1\n")),
  "short lines of JSON": heavy("measurement", 413, () => filled("", () => '{"a":1}\n')),
  "one object of many readings": heavy("measurement", 413, () => filled("{", (n) => `"k${n}":1,`, '"a":1}')),
  "numbers with large exponents": heavy("measurement", 413, () => filled('{"a":[', () => "1e400,", "1]}")),
  "a form of broken escapes": heavy("message", 202, () => filled("text=", () => "%e9xxx")),
  "a line of many points": heavy("geo", 413, () =>
    filled('{"type":"LineString","coordinates":[', () => "[1.5,2],", "[1,2]]}"),
  ),
  "JSON of empty lists": heavy("message", 202, () => filled("[", () => "[],", "[]]")),
  "deep JSON of many numbers": heavy("message", 202, () => filled("[".repeat(30), () => "1,", `1${"]".repeat(30)}`)),
  "Markdown of open brackets": heavy("message", 202, () => filled('{"text":"', () => "[*a_![", '"}', 90_000)),
  "Markdown that repeats a long link": heavy("message", 202, () =>
    filled(`{"text":"[a]: https://example.org/${"a".repeat(40_000)}\\n\\n`, () => "[a] ", '"}', 90_000),
  ),
  "HTML of open tags": heavy("message", 202, () => filled('{"html":"', () => "<b><i>", 'a"}')),
  "a push of empty objects": heavy("git", 413, () => filled(PUSH, () => "{},", "{}]}", 25 * MB)),
  "a push of many commits": heavy("git", 202, () =>
    filled(PUSH, (n) => `{"id":"${n}","message":"${"m".repeat(150)}"},`, "{}]}", 25 * MB),
  ),
};

export const HEAVY_SOURCES = Object.fromEntries(
  Object.values(HEAVY_BODIES).map(({ kind }) => [kind, { kind, secret: SECRET, rooms: ["!room:stand.in"] }]),
);

export function heavyRequest({ kind, body, type, isUnproved }: HeavyBody): [path: string, options: RequestInit] {
  const bytes = Buffer.from(body());
  const secret = isUnproved ? "wrong" : SECRET;
  const signature = createHmac("sha256", secret).update(bytes).digest("hex");
  // Gitea may sign the payload inside a form, which is the most work that a wrong signature can cause.
  const proof: Record<string, string> = isUnproved
    ? { "x-gitea-event": "push", "x-gitea-signature": signature }
    : { "x-github-event": "push", "x-hub-signature-256": `sha256=${signature}` };
  const headers = { authorization: `Bearer ${secret}`, ...proof, ...(type && { "content-type": type }) };
  return [`/${kind}/${kind}`, { method: "POST", body: bytes, headers }];
}

/** Sends a body of 25 MB with a wrong GitHub signature so many times at once, and gives the statuses. */
export function sendUnsignedAtOnce(url: string, count: number): Promise<(number | undefined)[]> {
  const body = Buffer.alloc(25 * MB, "a");
  const headers = { "x-github-event": "push", "x-hub-signature-256": `sha256=${"0".repeat(64)}` };
  // fetch would copy the body for each request.
  const send = async (): Promise<number | undefined> => {
    const [answer] = await once(request(`${url}/git/git`, { method: "POST", headers }).end(body), "response");
    return (answer as IncomingMessage).resume().statusCode;
  };
  return Promise.all(Array.from({ length: count }, send));
}
