import type { RefObject } from "preact";
import { useLayoutEffect } from "preact/hooks";

/** The drawer takes the focus, does not lose it by accident, and closes on Escape. */
export function useDrawerFocus(ref: RefObject<HTMLElement>, onClose: () => void): void {
  useLayoutEffect(() => {
    const drawer = ref.current as HTMLElement;
    let focused: Node = drawer;
    drawer.focus();
    drawer.addEventListener("focusin", ({ target }) => {
      focused = target as Node;
    });
    // A button goes away when the worker's state changes, which is often what pressing it did.
    const observer = new MutationObserver(() => {
      if (!focused.isConnected && document.activeElement === document.body) drawer.focus({ preventScroll: true });
    });
    observer.observe(drawer, { childList: true, subtree: true });
    return () => observer.disconnect();
  }, [ref]);

  useLayoutEffect(() => {
    function closeOnEscape({ key, target, defaultPrevented, isComposing }: KeyboardEvent): void {
      const isFieldOfPage = target instanceof HTMLInputElement && !ref.current?.contains(target);
      if (key === "Escape" && !defaultPrevented && !isComposing && !isFieldOfPage) onClose();
    }
    document.addEventListener("keydown", closeOnEscape);
    return () => document.removeEventListener("keydown", closeOnEscape);
  }, [ref, onClose]);
}
