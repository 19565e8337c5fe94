import * as z from "zod/mini";

/** The result of one check, as `doctor --json` and `backlog tick --check --json` print it. */
export const checkShape = z.object({
  name: z.string(),
  /** An `error` keeps every fleet from running. `absent` is for an agent CLI that the user may not want. */
  status: z.enum(["ok", "absent", "warning", "error"]),
  detail: z.string(),
  fix: z.nullable(z.string()),
  /** For a login, the name of the variable that pays, or null if none does. */
  variable: z.optional(z.nullable(z.string())),
});

export type Check = z.infer<typeof checkShape>;
