import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Screen } from "../../../http/shapes/worker.ts";
import { post, request } from "../../data/api.ts";
import { Button } from "../../ui/button.tsx";
import { toastError } from "../../ui/toasts.tsx";
import type { Size } from "./emulator.ts";
import { keystrokeQueue } from "./keystrokes.ts";
import { paintConversation } from "./paint.ts";
import type { Act } from "./use-conversation.ts";
import { useEmulator } from "./use-emulator.tsx";

interface Props {
  path: string;
  screen: Screen;
  act: Act;
  takesFocus: boolean;
}

/** Resizing waits this long, since dragging a window changes its size many times. */
const RESIZE_DELAY_MS = 100;

/** Returns the keystrokes that a phone's keyboard lacks, by the label of their button. */
function touchButtons({ application_keys }: Screen): Record<string, string> {
  const arrow = application_keys ? "\x1bO" : "\x1b[";
  return { Esc: "\x1b", Tab: "\t", "↑": `${arrow}A`, "↓": `${arrow}B`, "Ctrl+C": "\x03", Enter: "\r" };
}

const leave = (): void => document.querySelector<HTMLElement>(".drawer-tabs [aria-selected=true]")?.focus();

export function Conversation({ path, screen, act, takesFocus }: Props): JSX.Element {
  const onKeystrokes = useMemo(
    () => keystrokeQueue((keystrokes) => act(() => post(`${path}/keys`, keystrokes)), toastError),
    [path],
  );
  const [size, onResize] = useState<Size>();
  const label = "The conversation. Press F6 to leave the terminal.";
  const { frame, emulator } = useEmulator(label, { onKeystrokes, onResize, onLeave: leave });

  useEffect(() => emulator?.paint(paintConversation(screen)), [emulator, screen]);
  useEffect(() => {
    if (takesFocus) emulator?.focus();
  }, [emulator, takesFocus]);
  // This must not run for each new screen, or two pages of different sizes would keep resizing the pane in turn.
  useEffect(() => {
    if (!size) return;
    const resize = () => act(() => request("PUT", `${path}/size`, size)).catch(toastError);
    const timer = setTimeout(resize, RESIZE_DELAY_MS);
    return () => clearTimeout(timer);
  }, [path, size]);

  return (
    <>
      {frame}
      <p class="terminal-hint muted">
        Every key goes to the agent. <kbd>F6</kbd> or <kbd>Ctrl</kbd> <kbd>]</kbd> leaves the terminal.
      </p>
      <div class="terminal-keys">
        {Object.entries(touchButtons(screen)).map(([name, data]) => (
          // A press must not take the focus, which would close the phone's keyboard.
          <Button
            key={name}
            small
            onMouseDown={(event) => event.preventDefault()}
            onClick={() => onKeystrokes({ data })}
          >
            {name}
          </Button>
        ))}
      </div>
    </>
  );
}
