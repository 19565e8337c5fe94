import type { ListenerFactory } from "../engine/supervisor/listener.ts";
import { notificationListener } from "../features/notify/listener.ts";
import { ticketListener } from "../features/tickets/sync/listener.ts";

/** The features that follow a running fleet. The supervisor's entry point passes them to the engine. */
export const LISTENERS: ListenerFactory[] = [notificationListener, ticketListener];
