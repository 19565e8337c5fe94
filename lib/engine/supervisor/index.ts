// What features may use of this folder.

export type { Listener } from "./listener.ts";
