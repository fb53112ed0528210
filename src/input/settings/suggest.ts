import leven from "leven";

/** A sentence with the choice that was probably meant, or else with all of them. */
export function suggest(
  typed: string,
  choices: readonly string[],
  otherwise = `Choose from: ${choices.join(", ")}.`,
): string {
  const [best] = choices
    .map((choice) => ({ choice, distance: leven(typed.slice(0, 60).toLowerCase(), choice.toLowerCase()) }))
    .sort((one, other) => one.distance - other.distance);
  return best && best.distance <= Math.max(2, best.choice.length / 4) ? `Did you mean "${best.choice}"?` : otherwise;
}
