import ipaddr from "ipaddr.js";

type Address = ipaddr.IPv4 | ipaddr.IPv6;
type Range = [Address, number];

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR("2000::/3");
// Benchmarking and documentation ranges, and a cloud's metadata host that lies in public space.
const NEVER_PUBLIC = ["198.18.0.0/15", "168.63.129.16/32", "3fff::/20", "2001::/23"].map((range) =>
  ipaddr.parseCIDR(range),
);

/** Takes every spelling that a resolver takes, and unwraps IPv4 that is mapped into IPv6. */
function parseAddress(text: string): Address | undefined {
  const bare = text.replace(/^\[|\]$/g, "");
  return ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined;
}

function isIn(address: Address, [network, bits]: Range): boolean {
  return address.kind() === network.kind() && address.match(network, bits);
}

export function isPublicAddress(text: string): boolean {
  const address = parseAddress(text);
  if (address?.range() !== "unicast" || NEVER_PUBLIC.some((range) => isIn(address, range))) return false;
  return address.kind() === "ipv4" || isIn(address, GLOBAL_UNICAST);
}

export interface Destination {
  host: string;
  port: number;
  /** What the host resolved to. */
  address: string;
}

function isListed({ host, port, address }: Destination, entry: string): boolean {
  const parsed = parseAddress(address);
  if (ipaddr.isValidCIDR(entry)) return !!parsed && isIn(parsed, ipaddr.parseCIDR(entry));
  const [, listedHost = entry, listedPort] = /^(\[.*\]|[^:]+):(\d+)$/.exec(entry) ?? [];
  if (listedPort !== undefined && Number(listedPort) !== port) return false;
  const listedAddress = parseAddress(listedHost);
  if (listedAddress) return listedAddress.toString() === parsed?.toString();
  const [name = "", pattern = ""] = [host, listedHost].map((each) => each.toLowerCase().replace(/\.$/, ""));
  return pattern.startsWith("*.") ? name.endsWith(pattern.slice(1)) : name === pattern;
}

/** `allowHosts` holds names, `*.` patterns, addresses and ranges; a name or an address may have a port. */
export function mayConnect(destination: Destination, allowHosts: string[]): boolean {
  return isPublicAddress(destination.address) || allowHosts.some((entry) => isListed(destination, entry));
}
