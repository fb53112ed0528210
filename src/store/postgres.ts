import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import type { Driver, Lead, Param, Sql } from "./driver.ts";
import { checkSetUp, explained } from "./postgres-faults.ts";
import { StorageError } from "./storage-error.ts";

const CHANNEL = "causeway";
/** Advisory locks belong to a database, so the schema is part of their key. */
const lockKey = (name: string): string => `hashtext('causeway ${name}'), hashtext(current_schema())`;

const CAMPAIGN_MS = 500;
const HEARTBEAT_MS = 1000;
/** A leader without an answer gives up well before the database gives its lock to another. */
const HEARTBEAT_TIMEOUT_MS = 3000;
const SILENT_LEADER_TIMEOUT_MS = 7000;
const STALLED_TRANSACTION_TIMEOUT_MS = 7000;

/** One writer at a time, as in SQLite: sequence numbers then follow the order of commits, across replicas too. */
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED;
  SET LOCAL idle_in_transaction_session_timeout = ${STALLED_TRANSACTION_TIMEOUT_MS};
  SELECT pg_advisory_xact_lock(${lockKey("write")})`;

/**
 * A session whose link went silent in the middle of a statement counts as active, and none of PostgreSQL's time-outs
 * ends it. So a replica that waits for the write lock ends the holder, if that has long been waiting for its client.
 */
const END_SILENT_WRITER = `SELECT pg_terminate_backend(pid) FROM pg_locks l JOIN pg_stat_activity a USING (pid)
  WHERE l.locktype = 'advisory' AND l.granted AND (l.classid::int, l.objid::int) = (${lockKey("write")})
    AND a.datname = current_database() AND a.wait_event_type = 'Client'
    AND a.state_change < clock_timestamp() - interval '${STALLED_TRANSACTION_TIMEOUT_MS} milliseconds'`;

function sqlOn(client: pg.Pool | pg.PoolClient): Sql {
  const all = async <Row>(statement: string, params: Param[] = []): Promise<Row[]> => {
    let count = 0;
    const numbered = statement.replaceAll("?", () => `$${++count}`);
    try {
      return (await client.query(numbered, params)).rows as Row[];
    } catch (error) {
      throw explained(error);
    }
  };
  return {
    all,
    first: async <Row>(statement: string, params?: Param[]) => (await all<Row>(statement, params))[0],
    run: async (statement, params) => void (await all(statement, params)),
  };
}

async function transaction<T>(pool: pg.Pool, work: (sql: Sql) => Promise<T>): Promise<T> {
  const client = await pool.connect().catch((error: unknown) => {
    throw explained(error);
  });
  const sql = sqlOn(client);
  try {
    const watch = setInterval(() => pool.query(END_SILENT_WRITER).catch(() => {}), HEARTBEAT_MS);
    await sql.run(BEGIN).finally(() => clearInterval(watch));
    const result = await work(sql);
    await sql.run("COMMIT");
    client.release();
    return result;
  } catch (error) {
    const isUsable =
      !(error instanceof StorageError) &&
      (await sql.run("ROLLBACK").then(
        () => true,
        () => false,
      ));
    client.release(!isUsable);
    throw error;
  }
}

/** One connection's bid for the lead. Undefined if the connection ends first. */
async function campaign(
  settings: pg.ClientConfig,
  stop: AbortSignal,
  onNotification: () => void,
): Promise<Lead | undefined> {
  const client = new pg.Client({ ...settings, query_timeout: HEARTBEAT_TIMEOUT_MS, application_name: "causeway lead" });
  const lost = new AbortController();
  const release = async (): Promise<void> => {
    lost.abort();
    await Promise.race([client.end().catch(() => {}), sleep(HEARTBEAT_MS, undefined, { ref: false })]);
  };
  client
    .on("error", () => lost.abort())
    .on("end", () => lost.abort())
    .on("notification", onNotification);
  try {
    await client.connect();
    await client.query(`SET idle_session_timeout = ${SILENT_LEADER_TIMEOUT_MS}`);
    await client.query(`SELECT pg_advisory_lock_shared(${lockKey("serving")})`);
    const tryLock = `SELECT pg_try_advisory_lock(${lockKey("lead")}) AS won`;
    while (!(await client.query<{ won: boolean }>(tryLock)).rows[0]?.won)
      await sleep(CAMPAIGN_MS, undefined, { signal: stop });
    await client.query(`LISTEN ${CHANNEL}`);
  } catch {
    await release();
    return undefined;
  }
  const keepAlive = async (): Promise<never> => {
    for (;;) {
      await sleep(HEARTBEAT_MS, undefined, { signal: lost.signal });
      await client.query("SELECT 1");
    }
  };
  keepAlive().catch(() => lost.abort());
  return { lost: lost.signal, release };
}

export async function openPostgres(url: string, toCopyFrom: boolean): Promise<Driver> {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const settings = { connectionString: url, types, connectionTimeoutMillis: 3000, keepAlive: true };
  const pool = new pg.Pool({ ...settings, max: 6, query_timeout: 30_000 });
  // A broken connection also fails its query, which is where it is handled.
  pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  const sql = sqlOn(pool);
  await checkSetUp(pool, toCopyFrom).catch(async (error: unknown) => {
    await pool.end();
    throw error;
  });

  let notifications: Promise<void> = Promise.resolve();
  let isQueued = false;
  return {
    ...sql,
    dialect: "postgres",
    async checkIntact() {
      await sql.first("SELECT seq FROM messages LIMIT 1");
    },
    transaction: (work) => transaction(pool, work),
    notifyReplicas() {
      if (isQueued) return;
      isQueued = true;
      notifications = notifications.then(() => {
        isQueued = false;
        return sql.run(`NOTIFY ${CHANNEL}`).catch(() => {});
      });
    },
    reserveForServing() {},
    async reserveForCopying(transaction) {
      // Replicas of the first release hold the second lock alone.
      const tries = ["serving", "lead"].map((name) => `pg_try_advisory_xact_lock(${lockKey(name)})`);
      return (await transaction.first<{ won: boolean }>(`SELECT ${tries.join(" AND ")} AS won`))?.won === true;
    },
    async acquireLead(stop, onNotification) {
      while (!stop.aborted) {
        const lead = await campaign(settings, stop, onNotification);
        if (lead) return lead;
        if (!stop.aborted) await sleep(CAMPAIGN_MS);
      }
      return undefined;
    },
    async close() {
      await notifications;
      await pool.end();
    },
  };
}
