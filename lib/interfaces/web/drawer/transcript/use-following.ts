import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

const NEAR_END_PX = 24;

export interface Following {
  scroller: RefObject<HTMLDivElement>;
  isFollowing: boolean;
  follow(): void;
  /** Stops following, and keeps this element at the same place on the screen while others are inserted above it. */
  holdAt(element: HTMLElement | null | undefined): void;
}

/** Keeps the end of growing content in view, unless the reader has scrolled up. */
export function useFollowing(): Following {
  const scroller = useRef<HTMLDivElement>(null);
  const [isFollowing, setFollowing] = useState(true);
  const view = useRef({ follows: true, top: 0, anchor: null as HTMLElement | null, anchorTop: 0 }).current;

  function setFollows(follows: boolean): void {
    view.follows = follows;
    setFollowing(follows);
  }

  function onScroll(): void {
    const { scrollTop, scrollHeight, clientHeight } = scroller.current as HTMLElement;
    const isAtEnd = scrollHeight - scrollTop - clientHeight < NEAR_END_PX;
    // New content also moves the end out of view, so following stops only when the reader scrolls up.
    if (scrollTop !== view.top && (isAtEnd || scrollTop < view.top)) setFollows(isAtEnd);
    view.top = scrollTop;
  }

  function restoreScroll(): void {
    const element = scroller.current;
    if (!element) return;
    const shift = !view.follows && view.anchor?.isConnected ? view.anchor.offsetTop - view.anchorTop : 0;
    if (shift === 0) onScroll();
    else element.scrollTop = view.top + shift;
    if (view.follows) element.scrollTop = element.scrollHeight;
    view.anchorTop = view.anchor?.offsetTop ?? 0;
    view.top = element.scrollTop;
  }

  useLayoutEffect(() => {
    const element = scroller.current as HTMLElement;
    const observer = new ResizeObserver(restoreScroll);
    for (const each of [element, ...element.children]) observer.observe(each);
    element.addEventListener("scroll", onScroll, { passive: true });
    return () => {
      observer.disconnect();
      element.removeEventListener("scroll", onScroll);
    };
  }, []);
  // This also runs after every render, since parts can be replaced without a change of height.
  useLayoutEffect(restoreScroll);

  return {
    scroller,
    isFollowing,
    follow: () => setFollows(true),
    holdAt(element) {
      Object.assign(view, {
        anchor: element ?? null,
        anchorTop: element?.offsetTop ?? 0,
        top: scroller.current?.scrollTop,
      });
      setFollows(false);
    },
  };
}
