import { openConversation } from "../../engine/control/attach.ts";
import { workerNamed } from "../../engine/definition/worker-named.ts";
import type { Fleet } from "../../engine/fleet.ts";
import type { FleetSnapshot } from "../../engine/status/snapshot.ts";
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

// Shows a worker's tmux windows to clients that cannot attach. Only a conversation accepts keys, since Ctrl-C in the
// worker's own pane would stop it.

type Place = [session: Session, pane: string];

function placeOf(
  { root, definition, state }: FleetSnapshot,
  id: string,
  roleOf: (id: string) => string,
): Place | undefined {
  const role = roleOf(workerNamed(definition, id).id);
  const session = locateSession(root, state.socket);
  const pane = session && findPane(session, role);
  return pane ? [session, pane] : undefined;
}

export function paneOf(snapshot: FleetSnapshot, id: string): Screen {
  const place = placeOf(snapshot, id, workerRole);
  return place ? screenOf(...place, "text") : NO_SCREEN;
}

export function conversationOf(snapshot: FleetSnapshot, id: string): Screen {
  const place = placeOf(snapshot, id, conversationRole);
  return place ? screenOf(...place, "grid") : NO_SCREEN;
}

/** Opens the worker's conversation unless it is open already, and returns its screen at this size. */
export async function enterConversation(fleet: Fleet, id: string, size: Size): Promise<Screen> {
  const snapshot = await fleet.snapshot();
  if (conversationOf(snapshot, id).state !== "live") {
    closeConversation(snapshot, id);
    await openConversation(fleet, id);
  }
  return resizeConversation(snapshot, id, size);
}

export function closeConversation(snapshot: FleetSnapshot, id: string): Screen {
  const place = placeOf(snapshot, id, conversationRole);
  if (place) closePane(place[0].socket, place[1]);
  return NO_SCREEN;
}

function inConversation(snapshot: FleetSnapshot, id: string, act: (...place: Place) => void): Screen {
  const place = placeOf(snapshot, id, conversationRole);
  if (!place) throw conflict(`the conversation of "${id}" is not open.`);
  act(...place);
  return screenOf(...place, "grid");
}

export const resizeConversation = (snapshot: FleetSnapshot, id: string, size: Size): Screen =>
  inConversation(snapshot, id, (...place) => resize(...place, size));

export const typeInConversation = (snapshot: FleetSnapshot, id: string, keys: string): Screen =>
  inConversation(snapshot, id, (...place) => sendKeys(...place, keys));

export const pasteInConversation = (snapshot: FleetSnapshot, id: string, text: string): Screen =>
  inConversation(snapshot, id, (...place) => paste(...place, text));
