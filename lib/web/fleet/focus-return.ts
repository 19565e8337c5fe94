import { useLayoutEffect, useRef } from "preact/hooks";

/** When the drawer closes, the focus goes back to what opened it, or else to a link to its worker. */
export function useFocusReturn(selected: string | undefined): void {
  const opener = useRef<Element | null>(null);
  const last = useRef(selected);
  // Read while rendering: by the time of any effect, the drawer has taken the focus.
  if (selected && selected !== last.current && document.activeElement?.matches("[data-worker]")) {
    opener.current = document.activeElement;
  }
  useLayoutEffect(() => {
    const closed = selected ? undefined : last.current;
    last.current = selected;
    if (!closed) return;
    const link = document.querySelector(`[data-worker="${CSS.escape(closed)}"]`);
    const target = opener.current?.isConnected ? opener.current : (link ?? document.querySelector("main"));
    opener.current = null;
    (target as HTMLElement | null)?.focus({ preventScroll: true });
  }, [selected]);
}
