import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { releasedAlertsSuite } from "../support/released-alerts.ts";
import { releasedDatabaseSuite } from "../support/released-database.ts";
import { scratchFolder } from "../support/scratch.ts";

function restore(bytes) {
  const copy = join(scratchFolder(), "causeway.db");
  writeFileSync(copy, bytes);
  return copy;
}

releasedDatabaseSuite("SQLite", { file: "released.sqlite", record: "released-sqlite.json", restore });
releasedAlertsSuite("SQLite", { file: "schema-3.sqlite", record: "schema-3-sqlite.json", restore });
