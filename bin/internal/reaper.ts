import { basename } from "node:path";
import { readAssignment } from "../../lib/engine/runner/attempt/assignment.ts";
import { treeOf } from "../../lib/engine/runner/process/agent-process.ts";
import { reap } from "../../lib/engine/runner/recovery/reaper.ts";
import { endTree } from "../../lib/system/process/process-tree.ts";

const scratch = process.argv[2] ?? "";
const assignment = readAssignment(scratch);
// With the state folder deleted nothing can be recorded, but the agent is still known by its token.
void (assignment ? reap(assignment) : endTree(treeOf(basename(scratch), null))).then(() => process.exit(0));
