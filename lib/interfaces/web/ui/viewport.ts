import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

export interface Viewport {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** Scrolling is noticed in steps of this many pixels, so whoever uses it draws at least that much beyond the edges. */
const STEP = 100;

/** What can be seen of a scrolling element, so that only that part of a long list is drawn. */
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

/** The rows to draw, as for `slice`. The spare ones let the Tab key go on to a row that is out of sight. */
export function rowsIn({ top, height }: Viewport, rowHeight: number, count: number): [from: number, to: number] {
  const rows = Math.ceil((height + 5 * STEP) / rowHeight);
  const from = Math.max(0, Math.min(Math.floor((top - 2 * STEP) / rowHeight), count - rows));
  return [from, Math.min(count, from + rows)];
}
