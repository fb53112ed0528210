import { inject } from "vitest";
import { releasedAlertsSuite } from "../../support/released-alerts.ts";
import { releasedDatabaseSuite } from "../../support/released-database.ts";
import { newSchema, query } from "../support/postgres.ts";

async function restore(dump) {
  const url = await newSchema(inject("postgres"));
  await query(url, dump.toString());
  return url;
}

releasedDatabaseSuite("PostgreSQL", { file: "released-postgres.sql", record: "released-postgres.json", restore });
releasedAlertsSuite("PostgreSQL", { file: "schema-3-postgres.sql", record: "schema-3-postgres.json", restore });
