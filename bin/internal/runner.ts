import { dirname } from "node:path";
import { readAssignment } from "../../lib/engine/runner/attempt/assignment.ts";
import { runLoop } from "../../lib/engine/runner/run-loop.ts";
import { adoptEnvironment } from "../../lib/engine/state-dir/environment.ts";
import { openPane } from "../../lib/interfaces/render/pane.ts";

const scratch = process.argv[2] ?? "";
const ownPane = process.env.TMUX_PANE ?? "";
const assignment = readAssignment(scratch);
// If the saved environment is gone, the fleet has stopped and this start was never recorded.
if (!assignment || !adoptEnvironment(dirname(dirname(scratch)))) process.exit(1);

void runLoop(assignment, ownPane, openPane);
