// What features may use of this folder.

export { isHeld } from "./readiness.ts";
