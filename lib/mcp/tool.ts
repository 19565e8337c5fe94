import { homedir } from "node:os";
import { resolve } from "node:path";
import type * as z from "zod";
import { allowlist } from "../operations/allowlist.ts";
import type { Terms } from "../operations/missions.ts";
import type { Notify } from "../operations/operate.ts";
import { DEFAULT_BUDGET_USD } from "../operations/spawn.ts";

/** What the operator chose in starting the server. */
export interface Settings {
  cwd: string;
  maxBudgetUsd: number;
}

export interface Call {
  /** Aborted when the client cancels the call, or goes away. */
  signal: AbortSignal;
  /** Goes into the result's `notes`. */
  notify: Notify;
  /** Says what a long call is waiting for. */
  progress(text: string): void;
}

/** What a tool may do, as its hints. An agent that it starts can change and delete files, which counts as destructive. */
export const EFFECTS = {
  reads: { readOnlyHint: true, destructiveHint: false, idempotentHint: true, openWorldHint: false },
  adds: { readOnlyHint: false, destructiveHint: false, idempotentHint: false, openWorldHint: false },
  plans: { readOnlyHint: false, destructiveHint: false, idempotentHint: false, openWorldHint: true },
  starts: { readOnlyHint: false, destructiveHint: true, idempotentHint: false, openWorldHint: true },
  stops: { readOnlyHint: false, destructiveHint: true, idempotentHint: true, openWorldHint: false },
} as const;

export interface Tool<Input extends z.ZodRawShape = z.ZodRawShape, Output extends z.ZodRawShape = z.ZodRawShape> {
  name: string;
  description: string;
  effect: keyof typeof EFFECTS;
  /** Whether its operation holds a calling worker to that worker's own cap and type. If not, a worker may only read. */
  bindsWorkers?: boolean;
  input: Input;
  output: Output;
  run(args: z.infer<z.ZodObject<Input>>, call: Call): Promise<NoInfer<z.infer<z.ZodObject<Output>>>>;
}

/** Checks `run` against the schemas. */
export const tool = <Input extends z.ZodRawShape, Output extends z.ZodRawShape>(
  definition: Tool<Input, Output>,
): Tool => definition as Tool;

export const termsOf = ({ maxBudgetUsd }: Settings): Terms => ({
  budgetUsd: Math.min(DEFAULT_BUDGET_USD, maxBudgetUsd),
  vet: allowlist(maxBudgetUsd),
});

/** No shell has expanded a `~` in it. */
export const folderOf = ({ cwd }: Settings, path = ""): string => resolve(cwd, path.replace(/^~(?=\/|$)/, homedir));
