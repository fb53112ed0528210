/** The URL without credentials if it is `http` or `https`, else undefined. */
export function webUrl(text: string | undefined, base?: string): string | undefined {
  const url = text === undefined ? null : URL.parse(text, base);
  if (url?.protocol !== "http:" && url?.protocol !== "https:") return undefined;
  // Setting a part parses all of the URL again.
  if (url.username || url.password) url.username = url.password = "";
  return url.href;
}

/** Removes `user:password@` and leaves every other character as it was written. */
export function withoutCredentials(url: string): string {
  return url.replace(/^([a-z][a-z0-9+.-]*:[/\\]+)[^/\\?#]*@/i, "$1");
}

/** The path of an address, which names a repository that has no other name. Other text stays. */
export function withoutOrigin(url: string): string {
  return url.replace(/^\w+:\/\/[^/]+\//, "");
}
