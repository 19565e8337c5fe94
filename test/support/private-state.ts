import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

// Code that runs inside the test process must not write to the state folder of whoever runs the tests.
const folder = mkdtempSync(join(tmpdir(), "fleet-state-"));
process.env.FLEET_HOME = folder;
afterAll(() => rmSync(folder, { recursive: true, force: true }));
