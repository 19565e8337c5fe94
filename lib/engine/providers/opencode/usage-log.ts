import { exists } from "../files.ts";
import type { Environment, SessionLog } from "../provider.ts";
import { usageLogPath } from "./folders.ts";
import { parseStream } from "./stream.ts";

/** OpenCode saves conversations in a database. So in an interactive session the plugin writes each response to this file. */
export const usageLog: SessionLog = {
  variables: ["XDG_DATA_HOME"],
  locate,
  parse: (record) => (record.type === "fleet_response" ? parseStream(record, {}) : []),
};

function locate(conversation: string, env: Environment): string | undefined {
  const path = usageLogPath(conversation, env);
  return exists(path) ? path : undefined;
}
