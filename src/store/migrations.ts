import type { Driver, Sql } from "./driver.ts";
import { moveAlertsAndDeadlines } from "./move-alerts.ts";
import { nameOpenAlerts } from "./name-alerts.ts";

type Migration = (serialKey: string, bytes: string) => (string | ((sql: Sql) => Promise<void>))[];

/** Entry n takes the schema from version n to n + 1. A released entry never changes. */
const MIGRATIONS: Migration[] = [
  (serialKey) => [
    `CREATE TABLE messages (
      seq ${serialKey}, id TEXT NOT NULL, source TEXT NOT NULL, room TEXT NOT NULL,
      state TEXT NOT NULL DEFAULT 'waiting', received_at BIGINT NOT NULL,
      content TEXT, pending TEXT, replace_key TEXT,
      route TEXT, attempted_at BIGINT, settled_at BIGINT, event_id TEXT, reason TEXT)`,
    "CREATE INDEX messages_id ON messages (id)",
    "CREATE INDEX messages_waiting ON messages (source, room, seq) WHERE state = 'waiting'",
    "CREATE INDEX messages_pending ON messages (source, seq) WHERE state = 'waiting' AND pending IS NOT NULL",
    "CREATE INDEX messages_replaceable ON messages (source, replace_key) WHERE state = 'waiting' AND replace_key IS NOT NULL",
    "CREATE INDEX messages_dead ON messages (seq) WHERE state = 'dead'",
    "CREATE INDEX messages_history ON messages (settled_at) WHERE settled_at IS NOT NULL",
    `CREATE TABLE counters (
      name TEXT NOT NULL, source TEXT NOT NULL, room TEXT NOT NULL, value BIGINT NOT NULL,
      PRIMARY KEY (name, source, room))`,
    `CREATE TABLE entries (
      namespace TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, expires_at BIGINT,
      PRIMARY KEY (namespace, key))`,
    "CREATE INDEX entries_expiry ON entries (expires_at) WHERE expires_at IS NOT NULL",
    `CREATE TABLE inbox (seq ${serialKey}, effect TEXT NOT NULL, item TEXT NOT NULL)`,
    "CREATE INDEX inbox_order ON inbox (effect, seq)",
    `CREATE TABLE requests (
      seq ${serialKey}, received_at BIGINT NOT NULL, source TEXT NOT NULL,
      outcome TEXT NOT NULL, status BIGINT NOT NULL, reason TEXT NOT NULL)`,
  ],
  (_serialKey, bytes) => [
    "ALTER TABLE messages ADD COLUMN options TEXT",
    "ALTER TABLE messages ADD COLUMN sent_as TEXT",
    "ALTER TABLE messages ADD COLUMN file_size BIGINT",
    `CREATE TABLE files (id TEXT NOT NULL, part BIGINT NOT NULL, bytes ${bytes} NOT NULL, PRIMARY KEY (id, part))`,
  ],
  () => [
    "ALTER TABLE requests ADD COLUMN ids TEXT",
    "ALTER TABLE requests ADD COLUMN details TEXT",
    "CREATE INDEX requests_source ON requests (source, outcome, seq)",
  ],
  () => [
    "CREATE TABLE timers (source TEXT NOT NULL, key TEXT NOT NULL, due_at BIGINT NOT NULL, data TEXT, PRIMARY KEY (source, key))",
    "CREATE INDEX timers_due ON timers (due_at, source)",
    "CREATE INDEX timers_order ON timers (source, due_at)",
    `CREATE TABLE episodes (
      source TEXT NOT NULL, key TEXT NOT NULL, is_open BIGINT NOT NULL, episode TEXT NOT NULL,
      expires_at BIGINT NOT NULL, PRIMARY KEY (source, key))`,
    "CREATE INDEX episodes_open ON episodes (source, key) WHERE is_open = 1",
    "CREATE INDEX episodes_expiry ON episodes (expires_at)",
    moveAlertsAndDeadlines,
  ],
  () => [
    "ALTER TABLE episodes ADD COLUMN id TEXT",
    nameOpenAlerts,
    "DROP INDEX episodes_open",
    "CREATE INDEX episodes_open ON episodes (source, id) WHERE is_open = 1",
    "CREATE INDEX episodes_id ON episodes (id) WHERE is_open = 1",
    "ALTER TABLE messages ADD COLUMN alerts TEXT",
    "CREATE INDEX messages_alerts ON messages (event_id) WHERE alerts IS NOT NULL",
    "ALTER TABLE messages ADD COLUMN precedence BIGINT",
    "ALTER TABLE messages ADD COLUMN thing TEXT",
    "ALTER TABLE messages ADD COLUMN rings BIGINT",
    "CREATE INDEX messages_ahead ON messages (source, room, precedence, seq) WHERE state = 'waiting' AND precedence < 4",
    "CREATE INDEX messages_things ON messages (source, room, thing, seq) WHERE state = 'waiting' AND thing IS NOT NULL",
    `CREATE INDEX messages_sent_as ON messages (source, room, sent_as)
      WHERE state = 'waiting' AND thing IS NOT NULL AND sent_as IS NOT NULL`,
    ...["held_by", "held_facts", "held_about"].map((column) => `ALTER TABLE messages ADD COLUMN ${column} TEXT`),
    ...["held_until", "post_at", "released_at"].map((column) => `ALTER TABLE messages ADD COLUMN ${column} BIGINT`),
    "CREATE INDEX messages_held ON messages (source, seq, held_until) WHERE state = 'held'",
    "CREATE INDEX messages_held_until ON messages (source, held_until, seq) WHERE state = 'held'",
    `CREATE INDEX messages_held_about ON messages (source, room, held_about, seq)
      WHERE state = 'held' AND held_about IS NOT NULL`,
    "CREATE INDEX messages_held_replaceable ON messages (source, replace_key) WHERE state = 'held' AND replace_key IS NOT NULL",
  ],
  (_serialKey, bytes) => [
    `CREATE TABLE history_series (
      source TEXT NOT NULL, id TEXT NOT NULL, heard_at BIGINT NOT NULL, details TEXT NOT NULL, PRIMARY KEY (source, id))`,
    `CREATE TABLE history_blocks (
      source TEXT NOT NULL, series TEXT NOT NULL, start BIGINT NOT NULL, span BIGINT NOT NULL, unit TEXT,
      points ${bytes} NOT NULL, PRIMARY KEY (source, series, start, span))`,
    `CREATE TABLE reminders (
      number BIGINT NOT NULL PRIMARY KEY, room TEXT NOT NULL, owner TEXT NOT NULL, due_at BIGINT NOT NULL,
      reminder TEXT NOT NULL)`,
    "CREATE INDEX reminders_room ON reminders (room, due_at, number)",
    "CREATE INDEX reminders_owner ON reminders (owner, number)",
  ],
];

const SERIAL_KEYS = { sqlite: "INTEGER PRIMARY KEY", postgres: "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY" };
const BYTES = { sqlite: "BLOB", postgres: "BYTEA" };

export function migrate(driver: Driver): Promise<void> {
  return (driver.space ?? driver).transaction((sql) => migrateWithin(sql, driver.dialect));
}

export async function migrateWithin(sql: Sql, dialect: Driver["dialect"]): Promise<void> {
  await sql.run("CREATE TABLE IF NOT EXISTS schema_version (version BIGINT NOT NULL)");
  const row = await sql.first<{ version: number }>("SELECT version FROM schema_version");
  const version = row?.version ?? 0;
  if (version > MIGRATIONS.length) {
    throw new Error(
      `The database has schema version ${version}, and this Causeway knows versions up to ${MIGRATIONS.length}. Upgrade Causeway, or restore a backup from before the upgrade.`,
    );
  }
  if (version === MIGRATIONS.length) return;
  for (const migration of MIGRATIONS.slice(version)) {
    for (const step of migration(SERIAL_KEYS[dialect], BYTES[dialect]))
      await (typeof step === "string" ? sql.run(step) : step(sql));
  }
  await sql.run("DELETE FROM schema_version");
  await sql.run("INSERT INTO schema_version VALUES (?)", [MIGRATIONS.length]);
}
