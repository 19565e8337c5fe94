import type * as z from "zod";
import type { Caller } from "../../engine/control/caller.ts";
import type { Fleet } from "../../engine/fleet.ts";
import type { FleetSnapshot } from "../../engine/status/snapshot.ts";
import type { Log } from "../../system/log.ts";
import type { Settings } from "../policy/callers.ts";
import type { Live } from "./live.ts";

export interface ServerSettings extends Settings {
  isReadOnly: boolean;
}

export interface Call {
  live: Live;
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
  /** For changing a fleet. It has the same log. */
  caller: Caller;
  /** The lines that were logged. */
  notes: string[];
}

export interface Route<Input extends z.ZodRawShape = z.ZodRawShape, Output extends z.ZodType = z.ZodType> {
  /** Anything but GET is an action. */
  method: "GET" | "POST" | "PUT" | "DELETE";
  path: string;
  summary: string;
  /** The query of a GET, else the JSON body. */
  input?: Input;
  output: Output;
  run(call: Call, input: z.infer<z.ZodObject<Input>>): Promise<NoInfer<z.infer<Output>>>;
}

/** Checks `run` against the schemas. */
export const route = <Input extends z.ZodRawShape, Output extends z.ZodType>(definition: Route<Input, Output>): Route =>
  definition as Route;

export const FLEET = "/api/fleets/:fleet";

export const WORKER = `${FLEET}/workers/:worker`;
