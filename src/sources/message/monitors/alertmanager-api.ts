import { unescape as percentDecoded } from "node:querystring";
import { at, type Json, textAt } from "../../../basics/json.ts";
import { asSentence } from "../../../basics/refusal.ts";
import { HOUR_MS, SECOND_MS } from "../../../basics/time.ts";
import type { Matchers, MonitorApi } from "../../../causes/alert-hooks.ts";
import { callApi } from "../../../net/api-call.ts";
import { oneLine } from "../../../render/cut.ts";
import { Secrets } from "../../../secrets/secrets.ts";
import { matchersOf } from "./matchers.ts";

export interface ApiSettings {
  url: string;
  token?: string;
}

const TIMEOUT_MS = 5 * SECOND_MS;
const MOST_ANSWER_BYTES = 2 ** 20;
const MOST_FILTERS = 20;
const NOT_THE_API = "Check that api.url is Alertmanager's address.";
const HINTS: Record<number, string> = {
  401: "Check the token or the login in api.",
  403: "Check that the token or the login in api may make silences.",
  404: NOT_THE_API,
  405: NOT_THE_API,
};

/** The header that proves who Causeway is, and every spelling of what it holds. */
function loginOf({ url, token }: ApiSettings): { authorization?: string; hidden: string[] } {
  if (token) return { authorization: `Bearer ${token}`, hidden: [token] };
  const { username, password } = new URL(url);
  if (!username && !password) return { hidden: [] };
  const login = [username, password].map((part) => percentDecoded(part));
  const encoded = Buffer.from(login.join(":")).toString("base64");
  return { authorization: `Basic ${encoded}`, hidden: [encoded, ...login].filter(Boolean) };
}

function addressOf({ url }: ApiSettings, path: string): URL {
  const address = new URL(url);
  address.username = address.password = address.hash = "";
  address.pathname = `${address.pathname.replace(/(?:\/api\/v2)?\/*$/, "")}/api/v2/${path}`;
  return address;
}

async function call(api: ApiSettings, address: URL, body?: Json): Promise<Json | undefined> {
  const { authorization, hidden } = loginOf(api);
  const shown = (text: string): string => asSentence(oneLine(Secrets.of(hidden).hide(text, { shortest: 1 }), 200));
  const { status, json: answer } = await callApi(address, {
    method: body ? "POST" : "GET",
    headers: authorization ? { authorization } : {},
    body,
    timeoutMs: TIMEOUT_MS,
    mostBytes: MOST_ANSWER_BYTES,
    shown,
  });
  if (status < 300) return answer;
  if (status < 400) throw new Error(`It answered ${status}, a redirect. Put the final address in api.url.`);
  const reason = typeof answer === "string" ? answer : textAt(answer, "message");
  throw new Error(`It answered ${status}. ${HINTS[status] ?? (reason ? shown(reason) : "")}`.trim());
}

/** A silence without matchers would hold for every alert. */
function pairsIn(matchers: Matchers): [name: string, value: string][] {
  const pairs = Object.entries(matchers).filter(([, value]) => value !== "");
  if (pairs.length === 0) throw new Error("The alert has no label that a silence could match.");
  return pairs;
}

/** Grafana keeps labels such as `__alert_rule_uid__` out of its webhook, and shows them in its API. */
const comparable = (matchers: Matchers): string =>
  JSON.stringify(
    Object.entries(matchers)
      .filter(([name]) => !name.startsWith("__"))
      .toSorted(),
  );

/** Alertmanager's API v2, which Grafana serves too. `secrets` are those that the source's matchers leave out. */
export function alertmanagerApi(api: ApiSettings, secrets: Secrets): MonitorApi {
  return {
    async silence(matchers, until, by) {
      const answer = await call(api, addressOf(api, "silences"), {
        matchers: pairsIn(matchers).map(([name, value]) => ({ name, value, isRegex: false, isEqual: true })),
        // Alertmanager moves a start in the past to its own present, so a clock that is behind delays nothing.
        startsAt: new Date(Date.now() - HOUR_MS).toISOString(),
        endsAt: new Date(until).toISOString(),
        createdBy: by,
        comment: "Snoozed in Causeway.",
      });
      if (!textAt(answer, "silenceID") && !textAt(answer, "id"))
        throw new Error(`Its answer names no silence. ${NOT_THE_API}`);
    },

    async isFiring(matchers) {
      const address = addressOf(api, "alerts");
      // Versions differ in how a filter quotes, so only plain labels narrow the list. All labels are compared here.
      const plain = pairsIn(matchers).filter(
        ([name, value]) => /^[a-z_]\w{0,99}$/i.test(name) && /^[^"\\\p{C}]{1,100}$/u.test(value),
      );
      for (const [name, value] of plain.slice(0, MOST_FILTERS))
        address.searchParams.append("filter", `${name}="${value}"`);
      const alerts = await call(api, address);
      if (!Array.isArray(alerts)) throw new Error(`Its answer is no list of alerts. ${NOT_THE_API}`);
      const sought = comparable(matchers);
      return alerts.some((alert) => comparable(matchersOf(at(alert, "labels"), secrets)) === sought);
    },
  };
}
