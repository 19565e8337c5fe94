import * as z from "zod";
import { cost, standing, text, textOrNull, texts, time } from "../../../interfaces/http/shapes/status.ts";

// The user's repositories, what they were asked, and what they answered.

const host = textOrNull.describe("Null for this machine.");
const project = z.object({ name: text, path: text, host });
const commit = z.object({ sha: text, subject: text, at: time }).meta({ id: "Commit" });
const id = text.describe("What the routes take as `{question}`.");

const listed = project.extend({
  language: textOrNull,
  branch: textOrNull,
  last_commit: commit.nullable(),
  dirty: z.boolean().nullable(),
  instruction_files: texts,
});

export const projects = z.object({
  projects: z.array(listed),
  budget_usd: z.number().describe("The cap on a question, for each project that is asked."),
  config_path: text.describe("The file that says where the projects are."),
  notes: texts,
});

export const history = z.object({
  project,
  commits: z.array(commit),
  questions: z
    .array(z.object({ id, question: text, at: time, status: standing.status, cost: cost.cost }))
    .describe("The latest, newest first."),
});

export const dependencies = z.object({
  nodes: texts,
  edges: z
    .array(z.object({ from: text, to: text, via: text, dev: z.boolean(), transitive: z.boolean() }))
    .describe("`from` depends on `to`."),
  warnings: texts.describe("About manifests."),
  notes: texts,
});

export const asked = z.object({ id, max_cost_usd: z.number().nullable(), notes: texts });

const answer = z.object({
  project: text,
  host,
  worker: text,
  ...standing,
  answer: text.describe("About 800 words at most."),
  truncated: z.boolean(),
  path: textOrNull.describe("Of the full text."),
  ...cost,
});

export const question = z.object({
  id,
  fleet_root: text,
  question: text,
  asked_at: time,
  stopped: z.boolean().describe("Those that have not started never will."),
  answers: z.array(answer),
});

export const stopped = z.object({ id, notes: texts });

export const recalled = z.object({
  matches: z
    .array(
      z.object({
        score: z.number().describe("From 0 to 1."),
        kind: z.enum(["question", "task", "result"]),
        id: id.nullable().describe("Of the question or task."),
        project: textOrNull,
        host,
        question: text,
        excerpt: text,
        at: time,
        fleet: text.describe("Its folder."),
        worker: text,
        path: text.describe("Of the full text."),
      }),
    )
    .describe("The best first."),
});

export const recalledText = z.object({ text, truncated: z.boolean() });

export type Projects = z.infer<typeof projects>;
export type ListedProject = z.infer<typeof listed>;
export type ProjectHistory = z.infer<typeof history>;
export type Dependencies = z.infer<typeof dependencies>;
export type Asked = z.infer<typeof asked>;
export type Question = z.infer<typeof question>;
export type ProjectAnswer = z.infer<typeof answer>;
export type Recalled = z.infer<typeof recalled>;
export type RecalledText = z.infer<typeof recalledText>;
