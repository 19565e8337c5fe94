import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import type { Screen } from "../../../http/shapes/worker.ts";
import { paintPane } from "./paint.ts";
import { useEmulator } from "./use-emulator.tsx";

/** A screen to read and scroll, which takes no typing. */
export function ReadOnlyScreen({ label, screen }: { label: string; screen: Screen }): JSX.Element {
  const { frame, emulator } = useEmulator(`${label}. Arrow keys scroll it.`);
  useEffect(() => emulator?.paint(paintPane(screen)), [emulator, screen]);
  return frame;
}
