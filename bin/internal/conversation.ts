import { holdConversation } from "../../lib/engine/runner/attempt/conversation.ts";

holdConversation(process.argv[2] ?? "");
