import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { warn } from "../../data/warnings.ts";
import { Failure } from "../../ui/states.tsx";
import type { Emulator, Listeners } from "./emulator.ts";

/** Loads xterm.js, and opens it in `frame`. It keeps the listeners that were passed in the first render. */
export function useEmulator(label: string, listeners: Listeners = {}): { frame: JSX.Element; emulator?: Emulator } {
  const host = useRef<HTMLDivElement>(null);
  const [emulator, setEmulator] = useState<Emulator>();
  const [hasFailed, setFailed] = useState(false);
  useEffect(() => {
    let opened: Emulator | undefined;
    import("./emulator.ts").then(
      ({ openEmulator }) => {
        if (!host.current) return;
        opened = openEmulator(host.current, label, listeners);
        setEmulator(opened);
      },
      (error) => {
        warn("load the terminal", error);
        setFailed(true);
      },
    );
    return () => opened?.dispose();
  }, []);

  const frame = hasFailed ? (
    <Failure
      error="The terminal could not be loaded. Check that fleet serve still runs."
      onRetry={() => location.reload()}
    />
  ) : (
    <div class="terminal-frame">
      <div ref={host} class="terminal-host" />
    </div>
  );
  return { frame, emulator };
}
