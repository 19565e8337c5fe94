// What features may use of this folder.

export { obstacleToBubblewrap } from "./bubblewrap.ts";
