import { Fleet } from "../../lib/engine/fleet.ts";
import { adoptEnvironment } from "../../lib/engine/state-dir/environment.ts";
import { Supervisor } from "../../lib/engine/supervisor/supervisor.ts";
import { LISTENERS } from "../../lib/interfaces/listeners.ts";
import { monitorDisplay } from "../../lib/interfaces/render/display.ts";
import { onInterruptKey } from "../../lib/system/process/keyboard.ts";

const [root = "", privateDir = ""] = process.argv.slice(2);
// Without the operator's environment the fleet is at rest.
if (!adoptEnvironment(privateDir)) process.exit(0);

const fleet = new Fleet(root);
const supervisor = new Supervisor(fleet, monitorDisplay(fleet), LISTENERS);
process.on("SIGHUP", () => supervisor.onWindowClosed());
// A stray key must not end it; `fleet kill` and `fleet pause` say what is meant.
onInterruptKey(() => {});
void supervisor.run().then(() => process.exit(0));
