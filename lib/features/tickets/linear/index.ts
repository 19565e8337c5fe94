export { linearTickets } from "./tickets.ts";
export { linearTracker } from "./tracker.ts";
