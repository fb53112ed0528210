import { randomBytes } from "node:crypto";
import { faultProxy, matrixError } from "./proxy.ts";

const DEVICE_GRANT = "urn:ietf:params:oauth:grant-type:device_code";
const random = () => randomBytes(12).toString("hex");
const json = (status, body) => ({ status, body, headers: { "content-type": "application/json" } });
const refusal = (error) => json(400, { error });

export const isRefresh = ({ body }) => body.includes("grant_type=refresh_token");

/**
 * An authentication service before a homeserver, as strict as RFC 6749, 7009, 7591, 8628 and Matrix allow. A refresh
 * voids the pair that an earlier one with the same token gave. A refresh token is spent once its successor is used, and
 * showing a spent one ends the session. `upstreamToken` gives the homeserver's own token for a device.
 */
export async function oauthBefore(target, upstreamToken) {
  const proxy = await faultProxy(target);
  const [clients, codes, pairs] = [new Set(), [], []];
  const service = {
    url: proxy.url,
    requests: proxy.requests,
    sessions: [],
    scopePrefix: "urn:matrix:client:",
    /** Who the browser is logged in as. While undefined, nobody has approved. */
    browser: undefined,
    /** "tuwunel" or "continuwuity", to refuse what those refuse besides. */
    like: undefined,
    /** Errors for the next polls. */
    pollErrors: [],
    /** May do as `faultProxy`'s does. `act` has the service handle the request, and gives its answer. */
    intercept: (_request, act) => act(),
    expire() {
      for (const pair of pairs) pair.isExpired = true;
    },
  };

  function issue(session, parent?) {
    if (parent?.child) parent.child.isVoid = true;
    const pair = { session, parent, access: random(), refresh: random() };
    if (parent) Object.assign(parent, { child: pair, isExpired: true });
    pairs.push(pair);
    return json(200, { token_type: "Bearer", access_token: pair.access, refresh_token: pair.refresh, expires_in: 300 });
  }

  function use(pair) {
    if (pair.parent) pair.parent.isSpent = true;
  }

  function refresh({ refresh_token, client_id }) {
    const pair = pairs.find(({ refresh }) => refresh === refresh_token);
    if (pair?.isSpent) pair.session.isEnded = true;
    if (!pair || pair.isVoid || pair.session.isEnded || pair.session.client !== client_id)
      return refusal("invalid_grant");
    use(pair);
    if (service.like === "continuwuity") pair.isVoid = true;
    return issue(pair.session, pair);
  }

  async function redeem({ device_code, client_id }) {
    const code = codes.find((each) => each.code === device_code && each.client === client_id && !each.isUsed);
    if (!code) return refusal("invalid_grant");
    if (service.pollErrors.length > 0) return refusal(service.pollErrors.shift());
    if (!service.browser) return refusal("authorization_pending");
    code.isUsed = true;
    const exists = service.sessions.some(({ device, isEnded }) => device === code.device && !isEnded);
    if (exists && service.like === "continuwuity") return refusal("invalid_scope");
    const session = { ...code, user: service.browser, token: await upstreamToken(code.device), isEnded: false };
    service.sessions.push(session);
    return issue(session);
  }

  function register({ client_uri, grant_types, token_endpoint_auth_method, response_types, ...more }) {
    const { redirect_uris, application_type } = more;
    if (service.like === "tuwunel" && !redirect_uris)
      return { status: 422, body: "missing field redirect_uris", headers: { "content-type": "text/plain" } };
    const isLoopback = (uri) =>
      application_type === "native" && /^http:\/\/(?:127\.0\.0\.1|localhost)\/[^#]*$/.test(uri);
    if (redirect_uris && !(redirect_uris.length > 0 && redirect_uris.every(isLoopback)))
      return refusal("invalid_redirect_uri");
    const hasRightTypes =
      service.like === "tuwunel"
        ? response_types?.includes("code") && grant_types.includes("authorization_code")
        : response_types?.length === 0;
    const isRight =
      /^https:\/\/(?!localhost)/.test(client_uri) &&
      token_endpoint_auth_method === "none" &&
      hasRightTypes &&
      [DEVICE_GRANT, "refresh_token"].every((type) => grant_types.includes(type));
    if (!isRight) return refusal("invalid_client_metadata");
    const client_id = random();
    clients.add(client_id);
    return json(201, { client_id });
  }

  function authorize({ client_id, scope }) {
    const device = new RegExp(`^${service.scopePrefix}api:\\* ${service.scopePrefix}device:(\\w{10,})$`).exec(
      scope,
    )?.[1];
    if (!device) return refusal("invalid_scope");
    codes.push({ code: random(), client: client_id, device });
    const link = { verification_uri: `${proxy.url}/link`, user_code: "WXYZ-1234" };
    return json(200, { ...link, device_code: codes.at(-1).code, expires_in: 60, interval: 0.05 });
  }

  function oauth({ path, body, headers }) {
    if (path === "/oauth/register") return register(JSON.parse(body));
    if (!headers["content-type"].startsWith("application/x-www-form-urlencoded")) return refusal("invalid_request");
    const form = Object.fromEntries(new URLSearchParams(body));
    if (!clients.has(form.client_id)) return refusal("invalid_client");
    if (path === "/oauth/device") return authorize(form);
    if (path === "/oauth/token") return form.grant_type === DEVICE_GRANT ? redeem(form) : refresh(form);
    for (const pair of pairs) if ([pair.access, pair.refresh].includes(form.token)) pair.session.isEnded = true;
    return { status: 200, body: "" };
  }

  function act(request) {
    const { path, headers } = request;
    if (path.startsWith("/oauth/")) return oauth(request);
    if (path.endsWith("/versions")) return json(200, { versions: ["v1.18"] });
    if (path.endsWith("/v1/auth_metadata")) {
      return json(200, {
        issuer: `${proxy.url}/`,
        registration_endpoint: `${proxy.url}/oauth/register`,
        device_authorization_endpoint: `${proxy.url}/oauth/device`,
        token_endpoint: `${proxy.url}/oauth/token`,
        revocation_endpoint: `${proxy.url}/oauth/revoke`,
      });
    }
    if (/\/(?:login|logout|refresh|auth_metadata)$/.test(path)) return matrixError(404, "M_UNRECOGNIZED");
    const pair = pairs.find(({ access }) => headers.authorization === `Bearer ${access}`);
    if (!pair || pair.isExpired || pair.isVoid || pair.session.isEnded) return matrixError(401, "M_UNKNOWN_TOKEN");
    use(pair);
    if (path.endsWith("/whoami")) return json(200, { user_id: pair.session.user, device_id: pair.session.device });
    headers.authorization = `Bearer ${pair.session.token}`;
  }

  proxy.fault = (request) => service.intercept(request, () => act(request));
  return service;
}
