// Colours and cursor moves, titles and links, then any other escape. None can hold < > or ", so HTML stays whole.
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const TERMINAL_CODE = /\x1b(?:\[[\d;:?]{0,100}[@-~]|\][^\x07\x1b<>"]{0,2000}(?:\x07|\x1b\\)|[()][A-Z\d])?/g;

/** Programs colour their output for a terminal, where a room would show the codes. */
export function withoutTerminalCodes(text: string): string {
  return text.replace(TERMINAL_CODE, "");
}
