import { randomBytes } from "node:crypto";
import { type JsonObject, textAt } from "../protocol/json.ts";
import type { Storage } from "../store/store.ts";
import { discoverHomeserver } from "./discover.ts";
import { api, type Homeserver, type Method, type RequestOptions } from "./homeserver.ts";
import { HomeserverError } from "./homeserver-error.ts";

export interface Credentials {
  access_token?: string;
  user?: string;
  password?: string;
}

export interface Identity {
  userId: string;
  /** Empty for a token that belongs to no device. */
  deviceId: string;
}

interface StoredSession extends Partial<Identity> {
  homeserver: string;
  accessToken?: string;
  refreshToken?: string;
}

const NAMESPACE = "matrix";

function noWayIn(reason: string): HomeserverError {
  return new HomeserverError(`${reason} Run "causeway login", or set matrix.access_token.`, 401, {
    errcode: "M_UNKNOWN_TOKEN",
  });
}

export function passwordLogin(user: string, password: string, deviceName: string): object {
  const identifier = { type: "m.id.user", user };
  return { type: "m.login.password", identifier, password, initial_device_display_name: deviceName };
}

function isUnauthorized(error: unknown): error is HomeserverError {
  return error instanceof HomeserverError && error.status === 401 && !error.body.flows;
}

/** One account on one device. Renews its token where it can, and keeps the device for good. */
export class Session {
  readonly homeserver: Homeserver;
  readonly #credentials: Credentials;
  readonly #store: Storage;
  #current: Promise<Identity & { accessToken: string }> | undefined;
  #lastDeviceId: string | undefined;

  constructor(homeserver: Homeserver, credentials: Credentials, store: Storage) {
    this.homeserver = homeserver;
    this.#credentials = credentials;
    this.#store = store;
  }

  identity(): Promise<Identity> {
    return this.#connected();
  }

  #connected(): Promise<Identity & { accessToken: string }> {
    this.#current ??= this.#connect().catch((error: unknown) => {
      this.#current = undefined;
      throw error;
    });
    return this.#current;
  }

  /** With `as`, the request fails rather than go out from another device than the one that it was made for. */
  async request(method: Method, path: string, options?: RequestOptions, as?: Identity): Promise<JsonObject> {
    for (let isRetry = false; ; isRetry = true) {
      const connection = this.#connected();
      const { accessToken, deviceId } = await connection;
      if (as && as.deviceId !== deviceId) throw new HomeserverError("The session moved to another device.");
      try {
        return await this.homeserver.request(accessToken, method, path, options);
      } catch (error) {
        if (!isUnauthorized(error)) throw error;
        if (this.#current === connection) this.#current = undefined;
        if (isRetry) throw error;
      }
    }
  }

  async #stored(): Promise<StoredSession> {
    const stored = await this.#store.entries(NAMESPACE).get<StoredSession>("session");
    this.homeserver.url ||= stored?.homeserver ?? (await this.#discover());
    const user = this.#credentials.user?.toLowerCase().replace(/^@?/, "@");
    const storedUser = stored?.userId?.toLowerCase();
    const isOtherUser = user && storedUser && storedUser !== user && !storedUser.startsWith(`${user}:`);
    // Tokens go only to the address that issued them. The device outlives a change of address.
    if (stored?.homeserver === this.homeserver.url && !isOtherUser) return stored;
    return { homeserver: this.homeserver.url, deviceId: isOtherUser ? undefined : stored?.deviceId };
  }

  #discover(): Promise<string> {
    const { user } = this.#credentials;
    if (!user?.includes(":")) throw noWayIn("Causeway has no login.");
    return discoverHomeserver(user);
  }

  #save(session: StoredSession): Promise<void> {
    return this.#store.write((transaction) => transaction.entries(NAMESPACE).set("session", session));
  }

  async #connect(): Promise<Identity & { accessToken: string }> {
    const { access_token, user, password } = this.#credentials;
    const stored = await this.#stored();
    const ways: (() => Promise<string | undefined>)[] = [
      async () => access_token,
      async () => stored.accessToken,
      () => this.#refresh(stored),
      async () => (user && password ? this.logIn(user, password) : undefined),
    ];
    let refusal: HomeserverError | undefined;
    for (const way of ways) {
      try {
        const accessToken = await way();
        if (!accessToken) continue;
        const answer = await this.homeserver.request(accessToken, "GET", api`/account/whoami`);
        this.#lastDeviceId = textAt(answer, "device_id");
        return { accessToken, userId: textAt(answer, "user_id") ?? "", deviceId: this.#lastDeviceId ?? "" };
      } catch (error) {
        if (!(error instanceof HomeserverError && error.errcode && [400, 401, 403].includes(error.status))) throw error;
        refusal = error;
      }
    }
    throw noWayIn(
      refusal
        ? `The account can't log in. ${refusal.message.replace(/\.?$/, ".")}`
        : `Causeway has no login for ${this.homeserver.url}.`,
    );
  }

  async #keep(answer: JsonObject, earlier: StoredSession): Promise<string | undefined> {
    const accessToken = textAt(answer, "access_token");
    await this.#save({
      ...earlier,
      accessToken,
      refreshToken: textAt(answer, "refresh_token") ?? earlier.refreshToken,
    });
    return accessToken;
  }

  async #refresh(stored: StoredSession): Promise<string | undefined> {
    if (!stored.refreshToken) return undefined;
    return this.#keep(
      await this.homeserver.request("", "POST", api`/refresh`, { body: { refresh_token: stored.refreshToken } }),
      stored,
    );
  }

  /** Logs in with a password and stores the session. Returns the access token. */
  async logIn(user: string, password: string, { onNewDevice = false } = {}): Promise<string | undefined> {
    const stored = await this.#stored();
    const deviceId =
      (onNewDevice ? undefined : (this.#lastDeviceId ?? stored.deviceId)) ??
      `CAUSEWAY${randomBytes(5).toString("hex").toUpperCase()}`;
    // The device is on disk before it exists, so that a crash can't leave a second one behind.
    if (deviceId !== stored.deviceId && !stored.accessToken)
      await this.#save({ homeserver: stored.homeserver, deviceId });
    const answer = await this.homeserver.request("", "POST", api`/login`, {
      body: { ...passwordLogin(user, password, "Causeway"), device_id: deviceId, refresh_token: true },
    });
    return this.#keep(answer, {
      homeserver: stored.homeserver,
      userId: textAt(answer, "user_id"),
      deviceId: textAt(answer, "device_id"),
    });
  }
}
