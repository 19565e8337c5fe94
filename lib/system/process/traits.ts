/** How this system behaves where Linux and macOS differ. What they tell about processes is in `processTable`. */
interface Traits {
  /** kqueue reports a named pipe as readable only after the write has returned, which a long write never does by itself. */
  wakesOnFullPipe: boolean;
  /** macOS shows nobody the environment of its own programs, such as `sh` and `sleep`. */
  showsEveryEnvironment: boolean;
  /** Whether Node's monotonic clock, and with it every timer, stops while the machine sleeps. */
  clockStopsInSleep: boolean;
}

const isMac = process.platform === "darwin";

export const TRAITS: Traits = { wakesOnFullPipe: !isMac, showsEveryEnvironment: !isMac, clockStopsInSleep: !isMac };
