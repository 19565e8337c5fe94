import { dirname } from "node:path";
import { readAssignment } from "../../lib/runner/assignment.ts";
import { Runner } from "../../lib/runner/runner.ts";
import { adoptEnvironment } from "../../lib/store/environment.ts";
import { onInterruptKey } from "../../lib/system/keyboard.ts";

const scratch = process.argv[2] ?? "";
const ownPane = process.env.TMUX_PANE ?? "";
const assignment = readAssignment(scratch);
// Without the operator's environment the fleet is at rest, and this start was never recorded.
if (!assignment || !adoptEnvironment(dirname(dirname(scratch)))) process.exit(1);

// Any other signal ends this process at once, and its guard takes over.
const runner = new Runner(assignment, scratch);
process.on("SIGINT", () => runner.kill());
onInterruptKey(() => runner.kill());
void runner.work(ownPane).then(() => process.exit(0));
