import * as z from "zod";
import { text, textOrNull, texts } from "../../../engine/status/schemas/fields.ts";
import { attemptStatusSchema, workerStatusSchema } from "../../../engine/status/schemas/worker.ts";
import { ofFleet } from "./status.ts";

// The responses about one worker, and the responses to actions.

export const prompt = z.object({
  text,
  source: z.enum(["prompt.md", "task", "none"]),
  version: text.describe("Changes with the text."),
});

export const diff = z.object({
  isolated: z.boolean().describe("Only an isolated worker's changes can be told from others'."),
  branch: textOrNull,
  files_changed: texts,
  diff: text,
  truncated: z.boolean(),
});

export const attempts = z.object({ attempts: z.array(attemptStatusSchema) });

export const screen = z.object({
  state: z.enum(["none", "live", "ended"]).describe("Whether there is a window, and its program runs."),
  columns: z.int(),
  rows: z.int(),
  lines: texts.describe(
    "With colour sequences and no others. A pane has its scrollback, with wrapped lines joined; a conversation has its rows.",
  ),
  cursor: z.object({ column: z.int(), row: z.int() }).nullable().describe("From 0. Null where it is hidden."),
  application_keys: z.boolean().describe("Whether the program wants arrow keys as ESC O A, not ESC [ A."),
});

const notes = texts.describe("What the command would have printed on stderr.");

export const workerActed = z.object({ ...ofFleet, worker: workerStatusSchema, notes });

export const fleetActed = z.object({ ...ofFleet, notes });

export type Prompt = z.infer<typeof prompt>;
export type Diff = z.infer<typeof diff>;
export type Attempts = z.infer<typeof attempts>;
export type Screen = z.infer<typeof screen>;
export type WorkerActed = z.infer<typeof workerActed>;
export type FleetActed = z.infer<typeof fleetActed>;
