import { holdConversation } from "../../lib/runner/conversation.ts";

holdConversation(process.argv[2] ?? "");
