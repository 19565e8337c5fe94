// What features may use of this folder.

export { describeObstacle, obstacleToBubblewrap } from "./bubblewrap.ts";
