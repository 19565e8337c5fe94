import type * as z from "zod";
import type { Caller } from "../../engine/control/caller.ts";
import type { Log } from "../../system/log.ts";

export interface Call {
  /** Aborted when the client cancels the call, or goes away. */
  signal: AbortSignal;
  /** Goes into the result's `notes`. */
  log: Log;
  /** For changing a fleet. It has the same log. */
  caller: Caller;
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
