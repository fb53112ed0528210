const LONGEST_FILTER_BYTES = 65_535;

/** Continues a sentence about a topic filter that can't be subscribed to. */
export function problemInFilter(filter: string): string | undefined {
  const levels = filter.split("/");
  if (/\p{Cc}/u.test(filter) || !filter.isWellFormed()) return "must not hold control characters.";
  if (Buffer.byteLength(filter) > LONGEST_FILTER_BYTES) return `must be at most ${LONGEST_FILTER_BYTES} bytes long.`;
  if (levels.some((level, index) => level.includes("#") && (level !== "#" || index < levels.length - 1)))
    return 'may have # only as its whole last level, as in "home/#".';
  if (levels.some((level) => level.includes("+") && level !== "+"))
    return 'may have + only as a whole level, as in "home/+/temperature".';
  if (levels.includes("*") || levels.includes("**")) return "has a *. MQTT writes + for one level, and # for the rest.";
  if (/^\$(?:share|queue)\//.test(filter)) return "can't be a shared subscription, which gets only some messages.";
  return undefined;
}

export function matchesFilter(filter: string, topic: string): boolean {
  const [wanted, levels] = [filter.split("/"), topic.split("/")];
  const isOpenEnded = wanted.at(-1) === "#";
  if (isOpenEnded) wanted.pop();
  return (
    (isOpenEnded ? levels.length >= wanted.length : levels.length === wanted.length) &&
    wanted.every((level, index) => level === "+" || level === levels[index])
  );
}
