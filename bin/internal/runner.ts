import { dirname } from "node:path";
import { readAssignment } from "../../lib/engine/runner/attempt/assignment.ts";
import { workShift } from "../../lib/engine/runner/shift.ts";
import { adoptEnvironment } from "../../lib/engine/state-dir/environment.ts";
import { openPane } from "../../lib/interfaces/render/pane.ts";

const scratch = process.argv[2] ?? "";
const ownPane = process.env.TMUX_PANE ?? "";
const assignment = readAssignment(scratch);
// Without the operator's environment the fleet is at rest, and this start was never recorded.
if (!assignment || !adoptEnvironment(dirname(dirname(scratch)))) process.exit(1);

void workShift(assignment, ownPane, openPane);
