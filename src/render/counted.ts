/** As in "1 commit" and "3 commits". */
export function counted(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

/** As in "a, b and 3 more". */
export function firstFew<Item>(all: Item[], most: number, nameOf: (item: Item) => string): string {
  return all.slice(0, most).map(nameOf).join(", ") + (all.length > most ? ` and ${all.length - most} more` : "");
}
