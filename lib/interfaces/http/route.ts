import type * as z from "zod";
import type { Notify } from "../../engine/control/operate.ts";
import type { Look } from "../../engine/status/look.ts";
import type { Settings } from "../policy/callers.ts";
import type { Live } from "./live.ts";

export interface ServerSettings extends Settings {
  isReadOnly: boolean;
}

export interface Call {
  live: Live;
  /** Of the `:fleet` in the path. */
  root(): string;
  look(): Promise<Look>;
  /** The `:worker` in the path. */
  id: string;
  /** The `:project` in the path. */
  project: string;
  /** The `:question` in the path. */
  question: string;
  notify: Notify;
  /** What `notify` was told. */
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
