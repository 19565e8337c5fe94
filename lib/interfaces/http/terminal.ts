import { openConversation } from "../../engine/control/attach.ts";
import { workerNamed } from "../../engine/control/operate.ts";
import type { Look } from "../../engine/status/look.ts";
import { NO_SCREEN, paste, resize, type Screen, type Size, screenOf, sendKeys } from "../../engine/tmux/screen.ts";
import {
  closePane,
  conversationRole,
  findPane,
  locateSession,
  type Session,
  workerRole,
} from "../../engine/tmux/session.ts";
import { conflict } from "../../system/errors.ts";

// A worker's windows, for those who cannot attach. Only a conversation takes keys: Ctrl-C in a pane would stop the worker.

type Place = [session: Session, pane: string];

function placeOf({ root, definition, state }: Look, id: string, roleOf: (id: string) => string): Place | undefined {
  const role = roleOf(workerNamed(definition, id).id);
  const session = locateSession(root, state.socket);
  const pane = session && findPane(session, role);
  return pane ? [session, pane] : undefined;
}

export function paneOf(look: Look, id: string): Screen {
  const place = placeOf(look, id, workerRole);
  return place ? screenOf(...place, "text") : NO_SCREEN;
}

export function conversationOf(look: Look, id: string): Screen {
  const place = placeOf(look, id, conversationRole);
  return place ? screenOf(...place, "grid") : NO_SCREEN;
}

/** Opens it, unless it is open already. */
export async function enterConversation(look: Look, id: string, size: Size): Promise<Screen> {
  if (conversationOf(look, id).state !== "live") {
    closeConversation(look, id);
    await openConversation(look.root, id);
  }
  return resizeConversation(look, id, size);
}

export function closeConversation(look: Look, id: string): Screen {
  const place = placeOf(look, id, conversationRole);
  if (place) closePane(place[0].socket, place[1]);
  return NO_SCREEN;
}

function inConversation(look: Look, id: string, act: (...place: Place) => void): Screen {
  const place = placeOf(look, id, conversationRole);
  if (!place) throw conflict(`the conversation of "${id}" is not open.`);
  act(...place);
  return screenOf(...place, "grid");
}

export const resizeConversation = (look: Look, id: string, size: Size): Screen =>
  inConversation(look, id, (...place) => resize(...place, size));

export const typeInConversation = (look: Look, id: string, data: string, isPaste: boolean): Screen =>
  inConversation(look, id, (...place) => (isPaste ? paste : sendKeys)(...place, data));
