import { DAY_MS, formatWallTime, SECOND_MS, wallTime } from "../src/basics/time.ts";
import { addReminder } from "../src/reminders/changes.ts";
import type { Reminder } from "../src/reminders/reminder.ts";
import { openStore } from "../src/store/store.ts";
import { expectCount, newDatabase, startCauseway, stubRooms } from "./processes.ts";
import { atMost, compare, type Side } from "./report.ts";
import { type Stub, startStub } from "./stub.ts";

const ROOMS = stubRooms(20);
const REMINDERS_PER_PERSON = 100;
/** Long enough for the server to have started. */
const AHEAD_MS = 6 * SECOND_MS;
const ALLOWED_MS = 1000;

function oneOff(index: number, at: number): Omit<Reminder, "number"> {
  const dueAt = Math.ceil(at / SECOND_MS) * SECOND_MS;
  const owner = `@user${Math.floor(index / REMINDERS_PER_PERSON)}:stub`;
  const spec = { schedule: formatWallTime(wallTime(dueAt, "UTC")), timezone: "UTC" };
  const room = ROOMS[index % ROOMS.length] as string;
  return { room, owner, dueAt, spec, text: "Water the **plants**", rings: [owner], place: { askedIn: "$command" } };
}

async function store(database: string, reminders: Omit<Reminder, "number">[]): Promise<void> {
  const opened = await openStore(database);
  await opened.write(async (transaction) => {
    for (const reminder of reminders) await addReminder(transaction, reminder);
  });
  await opened.close();
}

/** Each round starts a server with one reminder that is overdue and one that soon falls due, beside `count` others. */
async function waitingBeside(count: number, stub: Stub, addedMs: number): Promise<Side> {
  const database = newDatabase();
  await store(
    database,
    Array.from({ length: count }, (_, index) => oneOff(index, Date.now() + DAY_MS + index * SECOND_MS)),
  );
  return async () => {
    const soon = oneOff(0, Date.now() + AHEAD_MS);
    await store(database, [oneOff(0, Date.now() - DAY_MS), soon]);
    const [before, startedAt] = [stub.arrived(), Date.now()];
    const server = await startCauseway({ database, matrix: stub.matrix });
    const figures = [(await stub.arrival(before + 2)) - soon.dueAt, (await stub.arrival(before + 1)) - startedAt];
    await server.stop();
    expectCount("reminders", stub.arrived() - before, 2);
    return figures.map((ms) => ms + addedMs);
  };
}

export async function reminders(): Promise<void> {
  const stub = await startStub();
  const rows = ["from a reminder's time to its post", "from a start to an overdue reminder's post"].map((name) => ({
    name: `With 100,000 reminders waiting, milliseconds ${name}; with 100, plus 1,000`,
    target: atMost(1),
  }));
  await compare(rows, await waitingBeside(100_000, stub, 0), await waitingBeside(100, stub, ALLOWED_MS));
  stub.close();
}
