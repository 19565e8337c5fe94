import { existsSync } from "node:fs";
import { procTable } from "./proc-table.ts";
import { psTable } from "./ps-table.ts";
import type { ProcessTable } from "./system.ts";

export type { ProcessEntry } from "./system.ts";

export const processTable: ProcessTable = existsSync("/proc/self/stat") ? procTable : psTable;
