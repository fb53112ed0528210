function editDistance(one: string, other: string): number {
  let row = Array.from({ length: other.length + 1 }, (_, index) => index);
  for (let i = 0; i < one.length; i += 1) {
    const next = [i + 1];
    for (let j = 0; j < other.length; j += 1) {
      next.push(Math.min((next[j] ?? 0) + 1, (row[j + 1] ?? 0) + 1, (row[j] ?? 0) + (one[i] === other[j] ? 0 : 1)));
    }
    row = next;
  }
  return row.at(-1) ?? 0;
}

/** A sentence with the choice that was probably meant, or else with all of them. */
export function suggest(
  typed: string,
  choices: readonly string[],
  otherwise = `Choose from: ${choices.join(", ")}.`,
): string {
  const [best] = choices
    .map((choice) => ({ choice, distance: editDistance(typed.slice(0, 60).toLowerCase(), choice.toLowerCase()) }))
    .sort((one, other) => one.distance - other.distance);
  return best && best.distance <= Math.max(2, best.choice.length / 4) ? `Did you mean "${best.choice}"?` : otherwise;
}
