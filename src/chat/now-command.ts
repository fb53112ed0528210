import { ageAt, latestLine, leftOutOf } from "../history/board/latest-lines.ts";
import { devicesOf, firingAlerts, type ShownDevice } from "../history/devices.ts";
import { findSeries } from "../history/find.ts";
import { type Line, LineBudget } from "../render/fitting-lines.ts";
import { type MessageBuilder, message } from "../render/message.ts";
import type { ChatContext, Command } from "./command.ts";
import { seriesHere } from "./series-here.ts";

async function latestValues(what: string, context: ChatContext): Promise<MessageBuilder> {
  const { store, history } = context.services;
  const found = findSeries(await seriesHere(context, history), what);
  const sources = new Set(found.map(({ source }) => source));
  const [lines, leftOut, budget, ageOf] = [[] as Line[], [] as ShownDevice[], new LineBudget(), ageAt(Date.now())];
  for (const source of sources) {
    const own = found.filter((each) => each.source === source);
    for (const [index, device] of devicesOf(own, await firingAlerts(store, source.name)).entries()) {
      const line: Line = (words) => {
        if (index === 0 && sources.size > 1) words.text("📋 ").bold(source.name).line();
        latestLine(device, ageOf)(words);
      };
      if (leftOut.length === 0 && budget.take(line)) lines.push(line);
      else leftOut.push(device);
    }
  }
  const words = message();
  for (const [index, line] of lines.entries()) line(index > 0 ? words.line() : words);
  return leftOut.length > 0 ? words.line().text(leftOutOf(leftOut)) : words;
}

export const NOW_COMMAND: Command = {
  usage: "now [WHAT]",
  about: "the latest readings: all, or those of a device or a quantity",
  role: "team",
  takesText: true,
  run: (_words, context, _role, text) => latestValues(text, context),
};
