import type * as z from "zod";
import type { Caller } from "../../engine/control/caller.ts";
import type { Fleet } from "../../engine/fleet.ts";
import type { FleetSnapshot } from "../../engine/status/snapshot.ts";
import type { Log } from "../../system/log.ts";
import type { CallerLimits } from "../policy/callers.ts";
import type { LiveFleets } from "./live.ts";

export interface ServerSettings extends CallerLimits {
  isReadOnly: boolean;
}

export interface Call {
  live: LiveFleets;
  /** Returns the `:fleet` in the path. */
  fleet(): Fleet;
  snapshot(): Promise<FleetSnapshot>;
  /** The `:worker` in the path. */
  id: string;
  /** The `:project` in the path. */
  project: string;
  /** The `:question` in the path. */
  question: string;
  log: Log;
  /** The caller to pass to a function that changes a fleet. It logs to `log`. */
  caller: Caller;
  /** The lines that were logged. */
  notes: string[];
}

export interface Route<Input extends z.ZodRawShape = z.ZodRawShape, Output extends z.ZodType = z.ZodType> {
  /** Anything but GET is an action. */
  method: "GET" | "POST" | "PUT" | "DELETE";
  path: string;
  summary: string;
  /** The fields of the query for a GET, or else of the JSON body. */
  input?: Input;
  output: Output;
  run(call: Call, input: z.infer<z.ZodObject<Input>>): Promise<NoInfer<z.infer<Output>>>;
}

/** Returns the route as it is, and lets TypeScript check `run` against the schemas. */
export const route = <Input extends z.ZodRawShape, Output extends z.ZodType>(definition: Route<Input, Output>): Route =>
  definition as Route;

export const FLEET = "/api/fleets/:fleet";

export const WORKER = `${FLEET}/workers/:worker`;
