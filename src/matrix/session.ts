import type { JsonObject } from "../basics/json.ts";
import { asSentence } from "../basics/refusal.ts";
import type { Storage } from "../store/store.ts";
import { discoverHomeserver } from "./discover.ts";
import type { Homeserver, Method, RequestOptions } from "./homeserver.ts";
import { HomeserverError, isRefusal } from "./homeserver-error.ts";
import { type Identity, isSameUser, logInWithPassword, newDeviceId, whoIs } from "./login/login.ts";
import { refreshSession } from "./login/refresh.ts";
import { readSession, type StoredSession, saveSession } from "./login/stored-session.ts";

export type { Identity };

export interface Credentials {
  access_token?: string;
  user?: string;
  password?: string;
}

function noWayIn(reason: string): HomeserverError {
  return new HomeserverError(`${reason} Run "causeway login", or set matrix.access_token.`, 401, {
    errcode: "M_UNKNOWN_TOKEN",
  });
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
    const stored = await readSession(this.#store);
    this.homeserver.url ||= stored?.homeserver ?? (await this.#discover());
    const { user } = this.#credentials;
    const isOtherUser = user && stored?.userId && !isSameUser(user, stored.userId);
    // Tokens go only to the address that issued them. The device outlives a change of address.
    if (stored?.homeserver === this.homeserver.url && !isOtherUser) return stored;
    return { homeserver: this.homeserver.url, deviceId: isOtherUser ? undefined : stored?.deviceId };
  }

  #discover(): Promise<string> {
    const { user } = this.#credentials;
    if (!user?.includes(":")) throw noWayIn("Causeway has no login.");
    return discoverHomeserver(user);
  }

  async #connect(): Promise<Identity & { accessToken: string }> {
    const { access_token, user, password } = this.#credentials;
    let stored = await this.#stored();
    const refresh = async (): Promise<string | undefined> => {
      if (!stored.refreshToken) return undefined;
      await refreshSession(this.homeserver, this.#store, stored);
      stored = await this.#stored();
      return stored.accessToken;
    };
    let wasRefreshRefused = false;
    const ways: (() => Promise<string | undefined>)[] = [
      async () => access_token,
      async () => stored.accessToken,
      () =>
        refresh().catch((error: unknown) => {
          wasRefreshRefused = true;
          throw error;
        }),
      // The first may have found another process's tokens, which can be out of date as well.
      async () => (wasRefreshRefused ? undefined : refresh()),
      async () => (user && password ? this.#logIn(user, password) : undefined),
    ];
    let refusal: HomeserverError | undefined;
    for (const way of ways) {
      try {
        const accessToken = await way();
        if (!accessToken) continue;
        const identity = await whoIs(this.homeserver, accessToken);
        this.#lastDeviceId = identity.deviceId || undefined;
        return { ...identity, accessToken };
      } catch (error) {
        if (!isRefusal(error)) throw error;
        refusal = error;
      }
    }
    throw noWayIn(
      refusal
        ? `The account can't log in. ${asSentence(refusal.message)}`
        : `Causeway has no login for ${this.homeserver.url}.`,
    );
  }

  async #logIn(user: string, password: string): Promise<string> {
    const stored = await this.#stored();
    const { homeserver } = stored;
    const deviceId = this.#lastDeviceId || stored.deviceId || newDeviceId();
    // The device is on disk before it exists, so that a crash can't leave a second one behind.
    if (deviceId !== stored.deviceId && !stored.accessToken) await saveSession(this.#store, { homeserver, deviceId });
    const login = await logInWithPassword(this.homeserver, user, password, { id: deviceId, name: "Causeway" });
    await saveSession(this.#store, login);
    return login.accessToken;
  }
}
