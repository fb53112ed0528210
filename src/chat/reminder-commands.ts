import { invalid, quoted, Refusal } from "../basics/refusal.ts";
import { formatInstant, MINUTE_MS } from "../basics/time.ts";
import { inWords, sayBack } from "../input/time/say-back.ts";
import { nextSlot, scheduleOf } from "../input/time/schedule.ts";
import { addReminder, endReminder } from "../reminders/changes.ts";
import { checkPeople, checkRepeats, checkText, useAllowance } from "../reminders/limits.ts";
import { peopleOf, type Reminder, remindersIn, shownName } from "../reminders/reminder.ts";
import { RoomFacts } from "../reminders/room-facts.ts";
import { setZone, typedZone, zoneOf } from "../reminders/zones.ts";
import { firstFew } from "../render/counted.ts";
import { oneLine } from "../render/cut.ts";
import { type MessageBuilder, message } from "../render/message.ts";
import type { Write } from "../store/group-commit.ts";
import type { ChatContext, Command } from "./command.ts";
import { changedOnce } from "./decided-once.ts";
import { idsOfThisRoom } from "./reminder-rooms.ts";
import { peopleIn, placeOf, timeAndText } from "./typed-reminder.ts";
import { typedAt } from "./typed-time.ts";

const LINES_PER_PAGE = 20;
const MOST_NAMED = 5;
const HOW_TO_SET_ZONE = '"!cause zone Europe/Berlin" sets your own.';

/** As plain text, so that it rings nobody. */
const namesIn = (reminder: Reminder): string => firstFew(peopleOf(reminder), MOST_NAMED, shownName);

const gistOf = ({ text, place }: Reminder): string =>
  oneLine(text, 120) || (place.replyTo ? "(a reply to a message)" : "(in a thread)");

/** Says a reminder back as it stood at `now`, with its number. */
export function confirmationOf(reminder: Reminder, now: number): MessageBuilder {
  const words = message().text("Reminder ").bold(String(reminder.number));
  words.text(` is set for ${namesIn(reminder)}: ${sayBack(reminder.spec, now)}`);
  return reminder.text ? words.quote(gistOf(reminder)) : words;
}

async function checkRinging(people: string[], sender: string, room: RoomFacts): Promise<void> {
  if (people.includes("room") && !(await room.mayRingRoom(sender)))
    throw invalid(
      "Your power level doesn't let you notify this whole room, so your reminder can't. Name people instead.",
    );
  const others = people.filter((each) => each !== "room" && each !== sender);
  const presences = await Promise.all(others.map((user) => room.presenceOf(user)));
  const absent = others.find((_user, index) => presences[index] !== "there");
  if (absent) throw invalid(`${absent} is not in this room, so nothing was set. Check the id, or invite that user.`);
}

/** What the sender should know beside the confirmation is in `notes`. */
type Setting = { reminder: Reminder; now: number; notes: string[] };

async function prepareSetting(typed: string, context: ChatContext): Promise<Write<Setting>> {
  const { event, services, account } = context;
  const { limits, defaults } = services.config;
  const [room, now] = [new RoomFacts(account, event.roomId), typedAt(context)];
  const { zone, isFrom } = await zoneOf(event.sender, services.store, defaults);
  const place = placeOf(event.content, event.eventId);
  const { people, rest } = await peopleIn(typed, context, room);
  checkPeople(people, limits);
  const { spec, text } = timeAndText(rest, { zone, now }, place);
  checkText(text, limits);
  const schedule = scheduleOf(spec);
  const dueAt = nextSlot(schedule, now);
  checkRepeats(schedule, dueAt, limits);
  await checkRinging(people, event.sender, room);

  const notes: string[] = [];
  if (isFrom === "nowhere" && spec.timezone === zone)
    notes.push(`You have no time zone, so UTC is used. ${HOW_TO_SET_ZONE}`);
  const { userId } = await account.session.identity();
  if (people.includes("room") && !(await room.mayRingRoom(userId)))
    notes.push(`It will ring nobody until ${userId} has the power level to notify the whole room.`);
  return async (transaction) => {
    await useAllowance(transaction, event.sender, limits);
    const unnumbered = { room: event.roomId, owner: event.sender, dueAt, spec, text, rings: people, place };
    return { reminder: await addReminder(transaction, unnumbered), now, notes };
  };
}

function numberIn(word: string, what: string): number {
  const [, digits] = /^#?([1-9]\d{0,8})\.?$/.exec(word) ?? [];
  if (!digits) throw invalid(`${quoted(word)} is not the number of a ${what}. "!cause reminders" lists the reminders.`);
  return Number(digits);
}

async function list(page: number, context: ChatContext): Promise<MessageBuilder | string> {
  const rooms = await idsOfThisRoom(context);
  const table = remindersIn(context.services.store.driver);
  const found = await table.inRooms(rooms, (page - 1) * LINES_PER_PAGE, LINES_PER_PAGE + 1);
  if (found.length === 0) return page === 1 ? "This room has no reminders." : `The list has no page ${page}.`;
  const words = message().text("This room's reminders, the soonest first:");
  for (const reminder of found.slice(0, LINES_PER_PAGE)) {
    const { number, spec, dueAt, owner } = reminder;
    const repeats = nextSlot(scheduleOf(spec), dueAt) < Infinity;
    const when = `${repeats ? `${inWords(spec)}, next at ` : ""}${formatInstant(dueAt, spec.timezone)}`;
    const names = namesIn(reminder);
    words.line().bold(String(number));
    words.text(` — ${gistOf(reminder)} — ${when} — for ${names}${names === owner ? "" : `, set by ${owner}`}`);
  }
  if (found.length > LINES_PER_PAGE)
    words
      .line()
      .code(`!cause reminders ${page + 1}`)
      .text(" lists more.");
  return words;
}

async function describeZone({ event, services: { store, config } }: ChatContext): Promise<string> {
  const { zone, isFrom } = await zoneOf(event.sender, store, config.defaults);
  const time = `It is now ${formatInstant(Math.floor(Date.now() / MINUTE_MS) * MINUTE_MS, zone)}.`;
  if (isFrom === "user") return `Your time zone is ${zone}. ${time}`;
  return `You have no time zone of your own, so ${zone} is used. ${time} ${HOW_TO_SET_ZONE}`;
}

export const REMINDER_COMMANDS: Command[] = [
  {
    usage: "remind [me|room|@user …] WHEN [TEXT]",
    about:
      'ring once or repeatedly, as in "remind me tomorrow at 9:00 to call Bob". 👍 joins it, 💤 repeats it in an hour',
    role: "team",
    async run(_words, context, _role, typed) {
      const { reminder, now, notes } = await changedOnce(context, "reminder", () => prepareSetting(typed, context));
      const words = confirmationOf(reminder, now);
      for (const note of notes) words.line().text(note);
      await context.event.reply(words, { origin: { reminder: { number: reminder.number } } });
      return undefined;
    },
  },
  {
    usage: "reminders [PAGE]",
    about: "list this room's reminders, with their numbers",
    role: "team",
    run: async ([page = "1"], context) => list(numberIn(page, "page"), context),
  },
  {
    usage: "cancel NUMBER",
    about: "end a reminder of yours",
    role: "team",
    async run([word = ""], context, role) {
      const [number, rooms] = [numberIn(word, "reminder"), await idsOfThisRoom(context)];
      const gist = await changedOnce(context, "cancelled", async () => async (transaction) => {
        const reminder = await remindersIn(transaction.sql).get(number);
        if (!reminder || !rooms.includes(reminder.room))
          throw new Refusal("not_found", `This room has no reminder ${number}. "!cause reminders" lists them.`);
        if (reminder.owner !== context.event.sender && role !== "admin")
          throw invalid(`Only ${reminder.owner}, who set reminder ${number}, or an admin can cancel it.`);
        await endReminder(transaction, reminder);
        return gistOf(reminder);
      });
      return message().text("Reminder ").bold(String(number)).text(` is cancelled: ${gist}`);
    },
  },
  {
    usage: "zone [ZONE]",
    about: "show or set the time zone of your reminders",
    role: "team",
    takesText: true,
    async run(words, context) {
      const typed = words.join(" ");
      if (!typed) return describeZone(context);
      await setZone(
        context.event.sender,
        context.services.store,
        /^default$/i.test(typed) ? undefined : typedZone(typed),
      );
      return `${await describeZone(context)} Reminders that you have set already keep their times and their zone.`;
    },
  },
];
