import "./icon.css";
import type { JSX } from "preact";

const RING = "M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 1 0 0-12.5";

/** SVG paths on a 16 × 16 grid. */
const PATHS = {
  pending: RING,
  blocked: `${RING}M5.25 8h5.5`,
  running: "M8 1.75A6.25 6.25 0 1 1 1.75 8",
  warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.01",
  done: `${RING}M5.25 8.25l1.9 1.9l3.6-4`,
  failed: `${RING}M5.75 5.75l4.5 4.5M10.25 5.75l-4.5 4.5`,
  killed:
    "M4.5 3h7A1.5 1.5 0 0 1 13 4.5v7a1.5 1.5 0 0 1-1.5 1.5h-7A1.5 1.5 0 0 1 3 11.5v-7A1.5 1.5 0 0 1 4.5 3M5 11l6-6",
  info: `${RING}M8 7.5V11M8 5v.01`,
  live: "M1.5 8h3l2-4.5l3 9l2-4.5h3",
  close: "M4 4l8 8M12 4l-8 8",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  play: "M5 3l7.5 5L5 13z",
  up: "M8 13V3M4 7l4-4l4 4",
  down: "M8 3v10M4 9l4 4l4-4",
  bell: "M3 11.5h10c-1-1-1.25-2-1.25-5a3.75 3.75 0 0 0-7.5 0c0 3-.25 4-1.25 5M6.75 14h2.5",
  light:
    "M8 5.25a2.75 2.75 0 1 0 0 5.5a2.75 2.75 0 1 0 0-5.5M8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7",
  dark: "M13.5 9.5a5.75 5.75 0 1 1-7-7a5 5 0 0 0 7 7",
  system: "M2 3h12v8H2zM5.5 13.75h5M8 11v2.5",
};

export type IconName = keyof typeof PATHS;

/** An icon is hidden from screen readers, so it needs text beside it. */
export const Icon = ({ name }: { name: IconName }): JSX.Element => (
  <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
    <path d={PATHS[name]} />
  </svg>
);
