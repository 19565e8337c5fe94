import * as z from "zod";
import { textOrNull } from "../../../engine/status/index.ts";

export const repositoryName = z.string().describe("A repository's name, as list_projects gives it.");

/** The fields of a repository that MCP's output schemas promise. */
export const REPOSITORY = {
  kind: z.string().describe('"repository"'),
  name: z.string(),
  path: z.string(),
  host: textOrNull,
  language: textOrNull,
  branch: textOrNull,
  dirty: z.boolean().nullable(),
  instruction_files: z.array(z.string()),
};
