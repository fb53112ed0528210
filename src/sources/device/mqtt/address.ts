const DEFAULT_PORTS = { mqtt: 1883, mqtts: 8883, ws: 80, wss: 443 };

export interface Address {
  protocol: keyof typeof DEFAULT_PORTS;
  /** An IPv6 address stands in brackets. */
  hostname: string;
  port: number;
  path: string;
  username?: string;
  password?: string;
}

/** A percent sign that starts no escape stands for itself. */
function unescaped(text: string): string | undefined {
  try {
    return decodeURIComponent(text) || undefined;
  } catch {
    return text;
  }
}

/** Undefined unless it is a broker's URL. */
export function parseAddress(written: string): Address | undefined {
  const url = URL.parse(written);
  const protocol = Object.keys(DEFAULT_PORTS).find((name) => `${name}:` === url?.protocol) as Address["protocol"];
  if (!url?.hostname || !protocol) return undefined;
  const path = url.pathname + url.search;
  // With an unescaped / ? or # in a password, its start would pass for the host and port, and be shown.
  if (url.hash || path.includes("@") || (protocol.startsWith("mqtt") && path.length > 1)) return undefined;
  const port = Number(url.port || DEFAULT_PORTS[protocol]);
  const [username, password] = [unescaped(url.username), unescaped(url.password)];
  return { protocol, hostname: url.hostname, port, path, username, password };
}

/** The address of a checked source. The settings win over a login in the URL. */
export function addressOf({ url, username, password }: { url: string; username?: string; password?: string }): Address {
  const address = parseAddress(url) as Address;
  return { ...address, username: username ?? address.username, password: password ?? address.password };
}

/** Without the login, and without the path, which may hold a token. */
export const shownAddress = ({ protocol, hostname, port }: Address): string => `${protocol}://${hostname}:${port}`;
