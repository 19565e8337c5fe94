import { basename } from "node:path";
import { treeOf } from "../../lib/runner/agent-process.ts";
import { readAssignment } from "../../lib/runner/assignment.ts";
import { reap } from "../../lib/runner/reaper.ts";
import { endTree } from "../../lib/system/process-tree.ts";

const scratch = process.argv[2] ?? "";
const assignment = readAssignment(scratch);
// With the state folder deleted nothing can be recorded, but the agent is still known by its token.
void (assignment ? reap(assignment) : endTree(treeOf(basename(scratch), null))).then(() => process.exit(0));
