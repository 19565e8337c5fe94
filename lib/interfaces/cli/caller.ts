import type { Caller } from "../../engine/control/caller.ts";
import { operator } from "../operator.ts";
import { remark } from "./output.ts";

/** The operator at the command line, whose log goes to stderr. */
export const caller: Caller = operator(remark);
