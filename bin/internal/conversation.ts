import { runInteractiveCli } from "../../lib/engine/runner/interactive.ts";

runInteractiveCli(process.argv[2] ?? "");
