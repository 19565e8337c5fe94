import type * as z from "zod";
import type { Caller } from "../../engine/control/caller.ts";
import type { Log } from "../../system/log.ts";

export interface Call {
  /** Aborted when the client cancels the call or ends its session. For a tool that only reads, also when its connection drops. */
  signal: AbortSignal;
  /** Aborted when the server stops. It is for work that goes on after the call. */
  serverStop: AbortSignal;
  /** Whether a result would still reach the client. */
  isHeard(): boolean;
  /** Returns the milliseconds that are left of a limit in seconds, or of the default one. It counts from the start of the call. */
  msLeftOf(seconds?: number): number;
  /** Adds a line to the result's `notes`. */
  log: Log;
  /** The caller to pass to whatever changes a fleet. It has the same log. */
  caller: Caller;
  /** Says what a long call is waiting for. */
  progress(text: string): void;
}

/** MCP's hints for each kind of tool. Starting an agent counts as destructive, since the agent can change and delete files. */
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
  /** Whether it keeps a calling worker within that worker's own cap and type. A worker may call only such tools, and those that read. */
  isOpenToWorkers?: boolean;
  input: Input;
  output: Output;
  run(args: z.infer<z.ZodObject<Input>>, call: Call): Promise<NoInfer<z.infer<z.ZodObject<Output>>>>;
}

/** Defines a tool, so that the compiler checks `run` against the schemas. */
export const tool = <Input extends z.ZodRawShape, Output extends z.ZodRawShape>(
  definition: Tool<Input, Output>,
): Tool => definition as Tool;
