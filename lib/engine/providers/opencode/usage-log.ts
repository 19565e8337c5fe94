import { join } from "node:path";
import { exists, pathsIn } from "../files.ts";
import type { Environment, SessionLog } from "../provider.ts";
import { dataDir, USAGE_FOLDER } from "./folders.ts";
import { parseStream } from "./stream.ts";

/** OpenCode saves conversations in a database. So in an interactive session the plugin writes each response to this file. */
export const usageLog: SessionLog = {
  variables: ["XDG_DATA_HOME"],
  locate,
  parse: (record) => (record.type === "fleet_response" ? parseStream(record, {}) : []),
};

function locate(conversation: string, env: Environment): string | undefined {
  const ofConfined = pathsIn(dataDir(env)).filter((path) => /\/fleet-[0-9a-f]+$/.test(path));
  return [dataDir(env), ...ofConfined].map((dir) => join(dir, USAGE_FOLDER, `${conversation}.jsonl`)).find(exists);
}
