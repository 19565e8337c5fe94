import * as z from "zod";
import { diff } from "../../../engine/control/branches/diff.ts";
import { promptOf } from "../../../engine/control/prompt.ts";
import { workerNamed } from "../../../engine/definition/worker-named.ts";
import { attemptStatus } from "../../../engine/status/attempts.ts";
import { withPullRequestsRefreshed } from "../../../engine/status/fleet-status.ts";
import { outputsOf, readOutput } from "../../../engine/status/outputs.ts";
import { reportOfWorker, statusOfWorker } from "../../../engine/status/result.ts";
import { outputSchema, outputsSchema } from "../../../engine/status/schemas/outputs.ts";
import { workReportSchema } from "../../../engine/status/schemas/report.ts";
import { transcriptSchema } from "../../../engine/status/schemas/transcript.ts";
import { workerStatusSchema } from "../../../engine/status/schemas/worker.ts";
import { transcriptOf } from "../../../engine/status/transcript.ts";
import { shorten } from "../../../system/text/text.ts";
import { type Route, route, WORKER } from "../route.ts";
import * as shapes from "../shapes/worker.ts";

const MAX_DIFF_CHARACTERS = 2 << 20;

const wholeNumber = z.coerce.number().int().min(0).optional();

export const TRANSCRIPT_PART = {
  attempt: wholeNumber.describe("Default: the latest."),
  from: wholeNumber,
  before: wholeNumber,
};

export const workerRoutes: Route[] = [
  route({
    method: "GET",
    path: WORKER,
    summary: "One worker, as `status --json` gives it",
    output: workerStatusSchema,
    run: async ({ snapshot, id }) => statusOfWorker(await withPullRequestsRefreshed(await snapshot()), id),
  }),

  route({
    method: "GET",
    path: `${WORKER}/transcript`,
    summary: "A part of what it said and did; with no offset, the last",
    input: TRANSCRIPT_PART,
    output: transcriptSchema,
    run: async ({ snapshot, id }, part) => transcriptOf(await snapshot(), id, part),
  }),

  route({
    method: "GET",
    path: `${WORKER}/prompt`,
    summary: "What its next attempt would be told",
    output: shapes.prompt,
    run: ({ fleet, id }) => promptOf(fleet(), id),
  }),

  route({
    method: "GET",
    path: `${WORKER}/diff`,
    summary: "What it changed in its workspace",
    output: shapes.diff,
    async run({ fleet, snapshot, id }) {
      const { definition, state } = await snapshot();
      const isolated = workerNamed(definition, id).isolation !== "none" || Boolean(state.workers.get(id)?.work);
      const [found] = isolated ? await diff(fleet(), id, {}) : [];
      const { branch = null, files_changed = [], diff: patch = "" } = found ?? {};
      const truncated = patch.length > MAX_DIFF_CHARACTERS;
      return { isolated, branch, files_changed, diff: shorten(patch, MAX_DIFF_CHARACTERS), truncated };
    },
  }),

  route({
    method: "GET",
    path: `${WORKER}/report`,
    summary: "Its final message, commits and verification",
    output: workReportSchema,
    run: async ({ snapshot, id }) => reportOfWorker(await snapshot(), id),
  }),

  route({
    method: "GET",
    path: `${WORKER}/attempts`,
    summary: "How each attempt went",
    output: shapes.attempts,
    async run({ snapshot, id }) {
      const { definition, state, now } = await snapshot();
      const attempts = state.workers.get(workerNamed(definition, id).id)?.attempts ?? [];
      return { attempts: attempts.map((attempt) => attemptStatus(attempt, now)) };
    },
  }),

  route({
    method: "GET",
    path: `${WORKER}/outputs`,
    summary: "The files in its output folder",
    output: outputsSchema,
    run: async ({ snapshot, id }) => outputsOf(await snapshot(), id),
  }),

  route({
    method: "GET",
    path: `${WORKER}/output`,
    summary: "One of those files, up to 1 MiB",
    input: { path: z.string() },
    output: outputSchema,
    run: async ({ snapshot, id }, { path }) => readOutput(await snapshot(), id, path),
  }),
];
