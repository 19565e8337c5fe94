import { type FleetState, outcomeOf } from "../journal/state.ts";
import { writeStatusFiles } from "../status/status-files.ts";

/**
 * Returns a function that writes the status.json and .done of each group whose outcome has changed. A group ends with its last
 * member, whose runner knows nothing of the others and so cannot do this.
 */
export function groupFileWriter(root: string): (state: FleetState) => void {
  const written = new Map<string, string>();
  return ({ groups, workers }) => {
    for (const [id] of groups) {
      const record = workers.get(id);
      const outcome = outcomeOf(record);
      const version = outcome ? `${outcome.status} ${record?.tally?.at}` : "";
      if (written.get(id) !== version) writeStatusFiles(root, id, record);
      written.set(id, version);
    }
  };
}
