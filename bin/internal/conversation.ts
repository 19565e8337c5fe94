import { runInteractiveCli } from "../../lib/engine/runner/interactive.ts";

void runInteractiveCli(process.argv[2] ?? "");
