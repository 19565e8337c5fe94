import * as z from "zod";
import { type Route, route, WORKER } from "../route.ts";
import { screen } from "../shapes/worker.ts";
import {
  closeConversation,
  conversationOf,
  enterConversation,
  paneOf,
  pasteInConversation,
  resizeConversation,
  typeInConversation,
} from "../terminal.ts";

const CONVERSATION = `${WORKER}/conversation`;

const size = { columns: z.int().min(10).max(500).default(100), rows: z.int().min(3).max(200).default(30) };

export const terminalRoutes: Route[] = [
  route({
    method: "GET",
    path: `${WORKER}/pane`,
    summary: "Its tmux pane",
    output: screen,
    run: async ({ snapshot, id }) => paneOf(await snapshot(), id),
  }),

  route({
    method: "POST",
    path: CONVERSATION,
    summary: "Open its conversation, as `attach --resume` does. No cap applies there",
    input: size,
    output: screen,
    run: ({ fleet, id }, wanted) => enterConversation(fleet(), id, wanted),
  }),

  route({
    method: "GET",
    path: CONVERSATION,
    summary: "The window of that conversation",
    output: screen,
    run: async ({ snapshot, id }) => conversationOf(await snapshot(), id),
  }),

  route({
    method: "POST",
    path: `${CONVERSATION}/keys`,
    summary: "Type or paste in it",
    input: { data: z.string().max(64 << 10), paste: z.boolean().default(false) },
    output: screen,
    run: async ({ snapshot, id }, { data, paste }) =>
      (paste ? pasteInConversation : typeInConversation)(await snapshot(), id, data),
  }),

  route({
    method: "PUT",
    path: `${CONVERSATION}/size`,
    summary: "Resize it",
    input: size,
    output: screen,
    run: async ({ snapshot, id }, wanted) => resizeConversation(await snapshot(), id, wanted),
  }),

  route({
    method: "DELETE",
    path: CONVERSATION,
    summary: "Close it",
    output: screen,
    run: async ({ snapshot, id }) => closeConversation(await snapshot(), id),
  }),
];
