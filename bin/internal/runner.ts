import { dirname } from "node:path";
import { readAssignment } from "../../lib/runner/assignment.ts";
import { workShift } from "../../lib/runner/shift.ts";
import { adoptEnvironment } from "../../lib/store/environment.ts";

const scratch = process.argv[2] ?? "";
const ownPane = process.env.TMUX_PANE ?? "";
const assignment = readAssignment(scratch);
// Without the operator's environment the fleet is at rest, and this start was never recorded.
if (!assignment || !adoptEnvironment(dirname(dirname(scratch)))) process.exit(1);

void workShift(assignment, ownPane);
