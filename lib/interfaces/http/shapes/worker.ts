import * as z from "zod";
import { cost, ofFleet, standing, text, textOrNull, texts, time, workerStatus } from "./status.ts";

// One worker, close up.

const offset = z.int().min(0);

export const transcript = z.object({
  attempt: z.int().nullable().describe("Null where the worker never ran."),
  is_plain_text: z.boolean().describe("A command's output, one message a line."),
  from: offset.describe("Where these items begin in the stream. Above 0, `before` fetches earlier ones."),
  next: offset.describe("The `from` with which to read on."),
  has_more: z.boolean().describe("Whether more can be read at once."),
  ended: z.boolean(),
  items: z.array(
    z.discriminatedUnion("type", [
      z.object({ type: z.literal("message"), text }),
      z.object({ type: z.literal("tool"), name: text, subject: text }),
      z.object({ type: z.literal("tool-result"), text, failed: z.boolean() }),
      z.object({ type: z.literal("notice"), text }),
    ]),
  ),
  stderr: text.describe("Its end."),
});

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

export const report = z.object({
  final_message: text.describe("Markdown. Empty until the worker has ended."),
  files_changed: texts,
  commits: z.array(z.object({ sha: text, subject: text })),
  verification: z.array(
    z.object({
      command: text,
      passed: z.boolean(),
      exit_code: z.number().nullable(),
      seconds: z.number(),
      output: text,
      on: z.enum(["own", "merged"]),
    }),
  ),
  review: z.array(z.object({ kind: text, file: text, detail: text })),
});

export const attempts = z.object({
  attempts: z.array(
    z.object({
      attempt: z.int(),
      ...standing,
      provider: text,
      model: textOrNull,
      host: textOrNull,
      ...cost,
      turns: z.int(),
      started_at: time,
      ended_at: time.nullable(),
      elapsed_seconds: z.number().nullable(),
      last_msg: text,
    }),
  ),
});

const file = { path: text.describe("From the worker's output folder."), bytes: z.int(), modified_at: time };

export const outputs = z.object({ files: z.array(z.object(file)), truncated: z.boolean() });

export const output = z.object({
  ...file,
  text: textOrNull.describe("Null if it is no text."),
  truncated: z.boolean(),
});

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

export const workerActed = z.object({ ...ofFleet, worker: workerStatus, notes });

export const fleetActed = z.object({ ...ofFleet, notes });

export type Transcript = z.infer<typeof transcript>;
export type Prompt = z.infer<typeof prompt>;
export type Diff = z.infer<typeof diff>;
export type Report = z.infer<typeof report>;
export type Attempts = z.infer<typeof attempts>;
export type Outputs = z.infer<typeof outputs>;
export type Output = z.infer<typeof output>;
export type Screen = z.infer<typeof screen>;
export type WorkerActed = z.infer<typeof workerActed>;
export type FleetActed = z.infer<typeof fleetActed>;
