import type { Caller } from "../engine/control/caller.ts";
import { syncTicketsNow } from "../features/tickets/sync/start.ts";
import type { Log } from "../system/log.ts";

/** Returns the caller for a command, a tool call or a request, with the features that follow its changes. */
export const operator = (log: Log): Caller => ({ log, afterUnsupervisedChange: syncTicketsNow });
