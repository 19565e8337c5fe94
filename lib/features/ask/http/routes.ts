import { basename } from "node:path";
import * as z from "zod";
import { killAll } from "../../../engine/control/index.ts";
import { Fleet } from "../../../engine/fleet.ts";
import { transcriptSchema as transcript, transcriptOf } from "../../../engine/status/index.ts";
import { type Route, route, type ServerSettings } from "../../../interfaces/http/route.ts";
import { TRANSCRIPT_PART } from "../../../interfaces/http/routes/workers.ts";
import { promptText } from "../../../interfaces/policy/callers.ts";
import { notFound } from "../../../system/errors.ts";
import { repositoryNamed } from "../../repositories/names.ts";
import { findRepositories } from "../../repositories/repositories.ts";
import { answersIn } from "../answers.ts";
import { ask, locateInquiry, questionBudget } from "../ask.ts";
import { readInquiry } from "../inquiry.ts";
import { askResponse, questionResponse, stopResponse } from "../schemas.ts";

// These routes find a question's fleet in the state folder, so they still work after it has left the registry.

const QUESTION = "/api/questions/:question";

export const questionRoutes = (settings: ServerSettings): Route[] => [
  route({
    method: "POST",
    path: "/api/questions",
    summary: "Ask projects a question, without waiting for the answers",
    input: { projects: z.array(z.string()).min(1).describe("Their names."), question: promptText("What to ask each.") },
    output: askResponse,
    async run({ log, notes }, { projects: names, question }) {
      const known = await findRepositories({}, () => {}); // The list of repositories has shown these notes.
      const repositories = [...new Set(names.map((name) => repositoryNamed(name, known)))];
      const { root, max_cost_usd } = await ask({ repositories, question, budgetUsd: questionBudget(settings) }, log);
      return { id: basename(root), max_cost_usd, notes };
    },
  }),

  route({
    method: "GET",
    path: QUESTION,
    summary: "A question, and each project's answer so far",
    output: questionResponse,
    async run({ question: id }) {
      const root = locateInquiry(id);
      const inquiry = readInquiry(root);
      if (!inquiry) throw notFound(`the record of the question "${id}" cannot be read.`);
      const { text, asked_at } = inquiry;
      const snapshot = await new Fleet(root).snapshot();
      return {
        id,
        fleet_root: root,
        question: text,
        asked_at,
        stopped: snapshot.state.isStopped,
        answers: answersIn(snapshot),
      };
    },
  }),

  route({
    method: "GET",
    path: `${QUESTION}/workers/:worker/transcript`,
    summary: "A part of what one project's worker said and did; with no offset, the last",
    input: TRANSCRIPT_PART,
    output: transcript,
    run: async ({ question, id }, part) => transcriptOf(await new Fleet(locateInquiry(question)).snapshot(), id, part),
  }),

  route({
    method: "POST",
    path: `${QUESTION}/stop`,
    summary: "Stop those that have not answered yet",
    output: stopResponse,
    async run({ question: id, notes, caller }) {
      await killAll(new Fleet(locateInquiry(id)), caller);
      return { id, notes };
    },
  }),
];
