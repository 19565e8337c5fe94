import type { RefObject } from "preact";
import { useLayoutEffect } from "preact/hooks";

/** Focuses the drawer whenever `workerId` changes, closes it on Escape, and restores the focus when it closes. */
export function useDrawerFocus(ref: RefObject<HTMLElement>, workerId: string, onClose: () => void): void {
  useLayoutEffect(() => {
    const drawer = ref.current as HTMLElement;
    let opener = document.activeElement;
    let inside: HTMLElement | undefined;
    const isLost = (): boolean => document.activeElement === document.body;
    function track({ target }: FocusEvent): void {
      if (drawer.contains(target as Node)) inside = target as HTMLElement;
      else if (!(target as HTMLElement).closest("dialog, .toasts"))
        [opener, inside] = [target as HTMLElement, undefined];
    }
    // Pressing a button often changes the worker's state, which removes the button. The drawer then takes the focus.
    const observer = new MutationObserver(() => {
      if (inside?.isConnected === false && isLost()) drawer.focus({ preventScroll: true });
    });
    observer.observe(drawer, { childList: true, subtree: true });
    document.addEventListener("focusin", track);
    return () => {
      observer.disconnect();
      document.removeEventListener("focusin", track);
      // On a narrow screen the opener is hidden until the drawer is gone.
      queueMicrotask(() => isLost() && (opener as HTMLElement | null)?.focus());
    };
  }, [ref]);

  useLayoutEffect(() => ref.current?.focus(), [ref, workerId]);

  useLayoutEffect(() => {
    function closeOnEscape({ key, target, defaultPrevented, isComposing }: KeyboardEvent): void {
      const isFieldOfPage = target instanceof HTMLInputElement && !ref.current?.contains(target);
      if (key === "Escape" && !defaultPrevented && !isComposing && !isFieldOfPage) onClose();
    }
    document.addEventListener("keydown", closeOnEscape);
    return () => document.removeEventListener("keydown", closeOnEscape);
  }, [ref, onClose]);
}
