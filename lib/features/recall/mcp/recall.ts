import * as z from "zod";
import { textOrNull } from "../../../engine/status/index.ts";
import { host, open } from "../../../interfaces/mcp/shapes.ts";
import { type Tool, tool } from "../../../interfaces/mcp/tool.ts";
import { promptText } from "../../../interfaces/policy/callers.ts";
import { chooseRepository } from "../../repositories/choose.ts";
import { repositoryName } from "../../repositories/mcp/shapes.ts";
import { recall } from "../recall.ts";

export const recallTool: Tool = tool({
  name: "recall_qa",
  description:
    "Searches past questions, answers and workers' results, at no cost. The match is by words, not by meaning, so " +
    "use the words that an answer would hold. Scores run from 0 to 1.",
  effect: "reads",
  input: {
    question: promptText("The words to look for."),
    top_k: z.int().min(1).max(100).default(5),
    host,
    project: repositoryName.nullish(),
    min_similarity: z.number().min(0).max(1).nullish().describe("The lowest score."),
  },
  output: {
    matches: z.array(
      open({
        score: z.number(),
        project: textOrNull,
        question: z.string(),
        excerpt: z.string(),
        at: z.string(),
        path: z.string(),
      }),
    ),
  },
  async run({ question, top_k, host, project: name, min_similarity }, { log }) {
    const repository = name ? await chooseRepository(name, host, log) : undefined;
    const options = { repository, host: host ?? undefined, limit: top_k, minScore: min_similarity ?? undefined };
    return { matches: await recall(question, options) };
  },
});
