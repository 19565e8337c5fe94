import { githubTracker } from "../../lib/features/tickets/github/tracker.ts";
import { linearTracker } from "../../lib/features/tickets/linear/index.ts";
import { sendUpdates } from "../../lib/features/tickets/sync/send.ts";
import { messageOf } from "../../lib/system/errors.ts";
import { isoTime } from "../../lib/system/text/format.ts";

// Its output is logs/sync.log.
const log = (line: string): void => console.error(`${isoTime(Date.now())} ${line}`);

void sendUpdates(process.argv[2] ?? "", { github: githubTracker, linear: linearTracker }, log)
  .catch((error) => log(messageOf(error)))
  .then(() => process.exit(0));
