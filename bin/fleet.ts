import { nearest } from "../lib/engine/definition/diagnostics/nearest.ts";
import { COMMANDS, overview } from "../lib/interfaces/cli/commands.ts";
import { remark, say } from "../lib/interfaces/cli/output.ts";
import { EXIT } from "../lib/system/errors.ts";
import { entryPath, lazyRequire, packageVersion } from "../lib/system/package.ts";

// Loads only the command that is asked for, so that it starts as fast as `fleet-<name>`.

const [first = "--help", second] = process.argv.slice(2);
if (first === "help" && second) process.argv.splice(2, Infinity, ...process.argv.slice(3), "--help");
const name = process.argv[2] ?? first;

if (COMMANDS.has(name)) {
  process.argv.splice(2, 1);
  lazyRequire(entryPath(name));
} else if (["--help", "-h", "help"].includes(name)) {
  say(overview().trimEnd());
} else if (["--version", "-V", "-v"].includes(name)) {
  say(packageVersion());
} else {
  const guess = name === "relaunch" ? "relaunch-worker" : nearest(name, [...COMMANDS.keys()]);
  remark(`error: there is no command "${name}". ${guess ? `Did you mean "${guess}"?` : "See `fleet --help`."}`);
  process.exitCode = EXIT.badInput;
}
