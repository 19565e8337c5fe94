import { adoptEnvironment } from "../../lib/engine/state-dir/environment.ts";
import { Supervisor } from "../../lib/engine/supervisor/supervisor.ts";
import { onInterruptKey } from "../../lib/system/process/keyboard.ts";

const [root = "", privateDir = ""] = process.argv.slice(2);
// Without the operator's environment the fleet is at rest.
if (!adoptEnvironment(privateDir)) process.exit(0);

const supervisor = new Supervisor(root);
process.on("SIGHUP", () => supervisor.loseWindow());
// A stray key must not end it; `fleet kill` and `fleet pause` say what is meant.
onInterruptKey(() => {});
void supervisor.work().then(() => process.exit(0));
