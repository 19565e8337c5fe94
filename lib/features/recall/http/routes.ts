import { basename } from "node:path";
import * as z from "zod";
import { type Route, route } from "../../../interfaces/http/route.ts";
import { findRepositoryNamed } from "../../repositories/repositories.ts";
import { recall } from "../recall.ts";
import { recalledText } from "../recalled-text.ts";
import { recalledTextResponse, recallResponse } from "../schemas.ts";

export const recallRoutes: Route[] = [
  route({
    method: "GET",
    path: "/api/recall",
    summary: "Search past questions, answers and workers' results",
    input: {
      words: z.string().regex(/\S/, "must not be blank"),
      project: z.string().optional().describe("This project only."),
      limit: z.coerce.number().int().min(1).max(100).default(20),
    },
    output: recallResponse,
    async run({ log }, { words, project: name, limit }) {
      const repository = name === undefined ? undefined : await findRepositoryNamed(name, log);
      const matches = await recall(words, { repository, limit });
      return {
        matches: matches.map((match) => ({ ...match, id: match.kind === "result" ? null : basename(match.fleet) })),
      };
    },
  }),

  route({
    method: "GET",
    path: "/api/recall/text",
    summary: "The full text of a match, up to 1 MiB",
    input: { fleet: z.string().describe("As the match gives it."), worker: z.string() },
    output: recalledTextResponse,
    run: async (_, { fleet, worker }) => recalledText(fleet, worker),
  }),
];
