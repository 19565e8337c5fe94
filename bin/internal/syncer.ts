import { messageOf } from "../../lib/system/errors.ts";
import { isoTime } from "../../lib/system/format.ts";
import { githubTracker } from "../../lib/tickets/github/tracker.ts";
import { linearTracker } from "../../lib/tickets/linear/index.ts";
import { sendUpdates } from "../../lib/tickets/sync/send.ts";

// Its output is logs/sync.log.
const log = (line: string): void => console.error(`${isoTime(Date.now())} ${line}`);

void sendUpdates(process.argv[2] ?? "", { github: githubTracker, linear: linearTracker }, log)
  .catch((error) => log(messageOf(error)))
  .then(() => process.exit(0));
