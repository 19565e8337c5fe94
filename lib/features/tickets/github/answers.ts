import * as z from "zod/mini";

// The fields that we read of GitHub's REST answers.

/** The user is null if the account was deleted. */
const user = z.nullish(z.object({ login: z.string() }));

export const issueSchema = z.object({
  number: z.number(),
  html_url: z.string(),
  title: z.string(),
  body: z.nullish(z.string()),
  state: z.string(),
  user,
  labels: z.array(z.union([z.string(), z.object({ name: z.optional(z.string()) })])),
  /** How many comments it has. */
  comments: z.optional(z.number()),
  /** It is present if the issue is a pull request. */
  pull_request: z.nullish(z.object({})),
  issue_dependencies_summary: z.nullish(z.object({ total_blocked_by: z.optional(z.number()) })),
});

export const commentSchema = z.object({ user, body: z.nullish(z.string()) });

export const milestoneSchema = z.object({ number: z.number(), title: z.string() });

export const repositorySchema = z.object({ full_name: z.string() });

export const permissionSchema = z.object({ permission: z.string() });

export type Issue = z.infer<typeof issueSchema>;
export type Comment = z.infer<typeof commentSchema>;
