import { runInteractiveCli } from "../../lib/engine/runner/attempt/conversation.ts";

runInteractiveCli(process.argv[2] ?? "");
