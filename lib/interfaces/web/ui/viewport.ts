import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

export interface Viewport {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** The scroll position is rounded down to this many pixels, so callers must draw at least that far beyond the edges. */
const STEP = 100;

/** Returns the visible part of a scrolling element, so that only that part of a long list needs to be drawn. */
export function useViewport<Box extends HTMLElement>(): [RefObject<Box>, Viewport] {
  const ref = useRef<Box>(null);
  const [viewport, setViewport] = useState<Viewport>({ left: 0, top: 0, width: 0, height: 0 });
  useLayoutEffect(() => {
    const box = ref.current;
    if (!box) return;
    const measure = (): void => {
      const [left, top] = [Math.floor(box.scrollLeft / STEP) * STEP, Math.floor(box.scrollTop / STEP) * STEP];
      const next = { left, top, width: box.clientWidth, height: box.clientHeight };
      setViewport((old) => (JSON.stringify(old) === JSON.stringify(next) ? old : next));
    };
    const observer = new ResizeObserver(measure);
    observer.observe(box);
    box.addEventListener("scroll", measure, { passive: true });
    measure();
    return () => observer.disconnect();
  }, []);
  return [ref, viewport];
}

/**
 * Returns the range of rows to draw, as for `slice`. It has spare rows, so that Tab can reach one that is out of sight.
 */
export function rowsIn({ top, height }: Viewport, rowHeight: number, count: number): [from: number, to: number] {
  const rows = Math.ceil((height + 5 * STEP) / rowHeight);
  const from = Math.max(0, Math.min(Math.floor((top - 2 * STEP) / rowHeight), count - rows));
  return [from, Math.min(count, from + rows)];
}
