import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { Refusal } from "../src/basics/refusal.ts";
import { parsed } from "../src/config/problems.ts";
import { adminRouter, gives } from "../src/http/admin-route.ts";
import { inWords } from "../src/input/time/say-back.ts";
import { endReminder } from "../src/reminders/changes.ts";
import { peopleOf, type Reminder, remindersIn } from "../src/reminders/reminder.ts";
import type { Services } from "../src/services.ts";
import type { Sql } from "../src/store/driver.ts";

const reminderSchema = z.object({
  id: z.int().describe("The number that the room knows it by."),
  room: z.string().describe("The id of the room in which it was set."),
  owner: z.string(),
  rings: z.array(z.string()).describe("User ids, with those who joined, and room."),
  text: z.string().describe("Markdown."),
  schedule: z.string().describe("In words."),
  timezone: z.string(),
  next_run: z.int().describe("Unix milliseconds."),
});
const pageSchema = z.object({
  reminders: z.array(reminderSchema),
  next: z.int().optional().describe("The value of `after` for the next page. The last page has none."),
});
const pageQuery = z.object({
  owner: z.string().optional(),
  after: z.coerce.number().int().min(0).optional(),
  limit: z.coerce.number().int().min(1).max(1000).default(100),
});

function viewOf(reminder: Reminder): z.input<typeof reminderSchema> {
  const { number, room, owner, text, spec, dueAt } = reminder;
  const when = { schedule: inWords(spec), timezone: spec.timezone, next_run: dueAt };
  return { id: number, room, owner, rings: peopleOf(reminder), text, ...when };
}

async function reminderWithId(sql: Sql, id: string): Promise<Reminder> {
  const reminder = /^\d{1,15}$/.test(id) && (await remindersIn(sql).get(Number(id)));
  if (!reminder) throw new Refusal("not_found", "No reminder has this id. GET /admin/reminders lists them.");
  return reminder;
}

export function addReminderRoutes(app: FastifyInstance, { store }: Services): void {
  const route = adminRouter(app);
  const listing = { query: pageQuery, ...gives(pageSchema) };
  route("GET /admin/reminders", "The waiting reminders", listing, async (_id, { query }) => {
    const { owner, after, limit } = parsed(pageQuery, query);
    const rows = await remindersIn(store.driver).page({ owner, after, limit: limit + 1 });
    const reminders = rows.slice(0, limit).map(viewOf);
    return { reminders, next: rows.length > limit ? reminders.at(-1)?.id : undefined };
  });
  route("GET /admin/reminders/:id", "One reminder", gives(reminderSchema), async (id) =>
    viewOf(await reminderWithId(store.driver, id)),
  );
  route("DELETE /admin/reminders/:id", "Cancel a reminder", gives("Cancelled.", 204), async (id, _request, reply) => {
    await store.write(async (transaction) => endReminder(transaction, await reminderWithId(transaction.sql, id)));
    return reply.code(204).send();
  });
}
