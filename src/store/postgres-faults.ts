import pg from "pg";
import { StorageError, type StorageFault } from "./storage-error.ts";

/** By SQLSTATE, or else by its class, which is its first two characters. */
const FAULTS: Record<string, StorageFault> = {
  "08": "unreachable",
  "25006": "read_only",
  "28": "denied",
  "42501": "denied",
  "53100": "full",
  "55P03": "locked",
  "57": "unreachable",
  "58030": "failing",
  XX001: "damaged",
  XX002: "damaged",
};

/** An error that PostgreSQL didn't send is one of the connection. */
export function explained(error: unknown): StorageError {
  if (!(error instanceof pg.DatabaseError)) return new StorageError(error, "unreachable");
  const { code = "" } = error;
  return new StorageError(error, FAULTS[code] ?? FAULTS[code.slice(0, 2)]);
}

async function connect(pool: pg.Pool): Promise<pg.PoolClient> {
  try {
    return await pool.connect();
  } catch (error) {
    const { message } = explained(error);
    if (error instanceof pg.DatabaseError || !/certificate/i.test(message)) throw explained(error);
    throw new Error(
      `Its certificate is not trusted (${message}). In the URL, name the authority's certificate with sslmode=verify-full&sslrootcert=FILE, or encrypt without verifying, as psql does, with sslmode=require&uselibpqcompat=true.`,
    );
  }
}

/** Throws, and says what to change, if Causeway can't work on this server or through this way to it. */
export async function checkSetUp(pool: pg.Pool, toCopyFrom: boolean): Promise<void> {
  const clients: pg.PoolClient[] = [];
  const answers: { version: number; encoding: string; session: number }[] = [];
  try {
    while (clients.length < 2) clients.push(await connect(pool));
    for (const client of [...clients, ...clients]) {
      const { rows } = await client.query(
        `SELECT current_setting('server_version_num')::int AS version, current_setting('server_encoding') AS encoding,
           pg_backend_pid() AS session`,
      );
      answers.push(...rows);
    }
  } finally {
    for (const client of clients) client.release();
  }
  const [first, second, firstAgain, secondAgain] = answers;
  if (!first || first.version < 140_000) throw new Error("Causeway needs PostgreSQL 14 or later.");
  if (toCopyFrom) return;
  // SQL_ASCII stores any bytes as they come.
  if (first.encoding !== "UTF8" && first.encoding !== "SQL_ASCII") {
    throw new Error(
      `Its encoding is ${first.encoding}, which can't hold every message. Make a database with "createdb --encoding UTF8 --template template0", and move any data there with "causeway copy-database".`,
    );
  }
  if (
    first.session === second?.session ||
    first.session !== firstAgain?.session ||
    second?.session !== secondAgain?.session
  ) {
    throw new Error(
      "A pooler shares its sessions between connections, which breaks the lock that lets one replica send. Set the pooler to session mode, or connect directly.",
    );
  }
}
