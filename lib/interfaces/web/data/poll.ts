import { useCallback, useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../../system/errors.ts";
import { get } from "./api.ts";

export interface Polled<Data> {
  /** The latest data that was loaded. It is kept when a later load fails. */
  data: Data | undefined;
  error: string | undefined;
  /** Loads again now, or as soon as the current load has ended. */
  refresh(): void;
}

/**
 * Loads now, and again `everyMs` after each load has ended. If that is null, it loads again only on `refresh`. Polling
 * pauses while the tab is hidden. A new `resourceId` drops the data and starts over.
 */
export function usePoll<Data>(
  resourceId: string,
  load: (signal: AbortSignal) => Promise<Data>,
  everyMs: number | null,
): Polled<Data> {
  const [result, setResult] = useState<{ resourceId: string; data?: Data; error?: string }>({ resourceId });
  const latest = useRef({ load, everyMs, run: (): void => {} });
  Object.assign(latest.current, { load, everyMs });

  useEffect(() => {
    const stop = new AbortController();
    let timer: number | undefined;
    let [isLoading, isWanted] = [false, false];

    async function loadOnce(): Promise<void> {
      try {
        const data = await latest.current.load(stop.signal);
        if (!stop.signal.aborted) setResult({ resourceId, data });
      } catch (error) {
        if (stop.signal.aborted) return;
        setResult((old) => ({
          resourceId,
          data: old.resourceId === resourceId ? old.data : undefined,
          error: messageOf(error),
        }));
      }
    }

    function run(): void {
      clearTimeout(timer);
      isWanted = true;
      if (isLoading || document.hidden || stop.signal.aborted) return;
      [isLoading, isWanted] = [true, false];
      void loadOnce().then(() => {
        isLoading = false;
        if (isWanted) run();
        else if (latest.current.everyMs !== null) timer = window.setTimeout(run, latest.current.everyMs);
      });
    }

    latest.current.run = run;
    document.addEventListener("visibilitychange", () => isWanted && run(), { signal: stop.signal });
    run();
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [resourceId]);

  const refresh = useCallback(() => latest.current.run(), []);
  const previous = useRef({ resourceId, everyMs });
  useEffect(() => {
    if (previous.current.resourceId === resourceId && previous.current.everyMs !== everyMs) refresh();
    previous.current = { resourceId, everyMs };
  }, [resourceId, everyMs, refresh]);

  const { data, error } = result.resourceId === resourceId ? result : { data: undefined, error: undefined };
  return { data, error, refresh };
}

export const useGet = <Data>(path: string, everyMs: number | null): Polled<Data> =>
  usePoll(path, (signal) => get<Data>(path, signal), everyMs);
