import type { AgentEvent } from "../../providers/agent-events.ts";
import { usagePathIn, usageReader } from "../../streams/usage-file.ts";

/** Most commands never write to the file, and a watcher for each would use up the system's. */
const POLL_MS = 100;

/** Reads a command's usage file as it grows. Call `close` after the command has exited. */
export function followUsageFile(
  scratch: string,
  listener: { onEvent(event: AgentEvent): void; onRead(): void },
): { close(): void } {
  const reader = usageReader(usagePathIn(scratch), listener.onEvent);
  const timer = setInterval(() => reader.read() && listener.onRead(), POLL_MS);
  return {
    close() {
      clearInterval(timer);
      reader.finish();
    },
  };
}
