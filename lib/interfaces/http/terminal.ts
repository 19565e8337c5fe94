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

type PaneTarget = [session: Session, pane: string];

function findTarget(
  { root, definition, state }: FleetSnapshot,
  id: string,
  roleOf: (id: string) => string,
): PaneTarget | undefined {
  const role = roleOf(workerNamed(definition, id).id);
  const session = locateSession(root, state.socket);
  const pane = session && findPane(session, role);
  return pane ? [session, pane] : undefined;
}

export function paneOf(snapshot: FleetSnapshot, id: string): Screen {
  const target = findTarget(snapshot, id, workerRole);
  return target ? screenOf(...target, "text") : NO_SCREEN;
}

export function conversationOf(snapshot: FleetSnapshot, id: string): Screen {
  const target = findTarget(snapshot, id, conversationRole);
  return target ? screenOf(...target, "grid") : NO_SCREEN;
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
  const target = findTarget(snapshot, id, conversationRole);
  if (target) closePane(target[0].socket, target[1]);
  return NO_SCREEN;
}

function inConversation(snapshot: FleetSnapshot, id: string, act: (...target: PaneTarget) => void): Screen {
  const target = findTarget(snapshot, id, conversationRole);
  if (!target) throw conflict(`the conversation of "${id}" is not open.`);
  act(...target);
  return screenOf(...target, "grid");
}

export const resizeConversation = (snapshot: FleetSnapshot, id: string, size: Size): Screen =>
  inConversation(snapshot, id, (...target) => resize(...target, size));

export const typeInConversation = (snapshot: FleetSnapshot, id: string, keys: string): Screen =>
  inConversation(snapshot, id, (...target) => sendKeys(...target, keys));

export const pasteInConversation = (snapshot: FleetSnapshot, id: string, text: string): Screen =>
  inConversation(snapshot, id, (...target) => paste(...target, text));
