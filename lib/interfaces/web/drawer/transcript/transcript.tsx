import "./transcript.css";
import type { JSX } from "preact";
import { hasEnded } from "../../../../engine/status/ended.ts";
import { workerPath } from "../../data/api.ts";
import { Button } from "../../ui/button.tsx";
import { Icon } from "../../ui/icon.tsx";
import { Empty, Failure, Loading } from "../../ui/states.tsx";
import type { WorkerContext } from "../worker-context.ts";
import { PartView } from "./items.tsx";
import { useFollowing } from "./use-following.ts";
import { type LoadedTranscript, useTranscript } from "./use-transcript.ts";

export function TranscriptTab({ fleet, worker }: WorkerContext): JSX.Element {
  if (worker.started_at !== null)
    return <TranscriptView key={`${worker.attempts} ${worker.started_at}`} path={workerPath(fleet, worker.id)} />;
  return hasEnded(worker) ? (
    <Empty title="It did not run">Relaunch it to run it.</Empty>
  ) : (
    <Empty title="Waiting to start">What it says and does will appear here, live.</Empty>
  );
}

/** Shows the transcript of one attempt, by default the latest. */
export function TranscriptView({ path, attempt }: { path: string; attempt?: number }): JSX.Element {
  const { scroller, isFollowing, follow, holdAt } = useFollowing();
  const { data: transcript, error, ...reader } = useTranscript(path, attempt, isFollowing);

  /** Returns a click handler that loads more, and keeps the part at `index` at the same place on the screen. */
  const readBeside = (index: number, read: () => Promise<void>) => (): Promise<void> => {
    holdAt([...(scroller.current?.querySelectorAll<HTMLElement>(".transcript-part") ?? [])].at(index));
    return read();
  };
  async function jumpToEnd(): Promise<void> {
    if (transcript?.isBehind || transcript?.has_more) await reader.skipToEnd();
    follow();
    scroller.current?.focus();
  }

  return (
    <div class="transcript">
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, also by keyboard */}
      <div ref={scroller} class="transcript-scroller" role="log" aria-label="Transcript" aria-live="off" tabIndex={0}>
        <div class="transcript-content">
          {Boolean(transcript?.excerpt[0]?.from) && (
            <div class="transcript-more">
              <Button small icon="up" onClick={readBeside(0, reader.readEarlier)}>
                Show earlier
              </Button>
            </div>
          )}
          {transcript?.excerpt.map(({ from, items }) => (
            <PartView key={from} items={items} isPlainText={transcript.is_plain_text} />
          ))}
          {transcript?.isBehind ? (
            <div class="transcript-more">
              <Button small icon="down" onClick={readBeside(-1, reader.readLater)}>
                Show later
              </Button>
            </div>
          ) : (
            transcript && <Ending {...transcript} />
          )}
          {error ? (
            <Failure error={error} onRetry={reader.refresh} />
          ) : (
            !transcript && <Loading what="the transcript" />
          )}
        </div>
      </div>
      {(!isFollowing || transcript?.isBehind) && (
        <div class="transcript-jump">
          <Button small icon="down" onClick={jumpToEnd}>
            Jump to the end
          </Button>
        </div>
      )}
    </div>
  );
}

function Ending({ excerpt, is_plain_text, ended, stderr }: LoadedTranscript): JSX.Element {
  const isSilent = !excerpt[0]?.from && excerpt.every(({ items }) => items.length === 0);
  const errors = stderr.trimEnd();
  return (
    <>
      {isSilent && ended && !errors && <Empty title="It said nothing">Its state, above, tells how it ended.</Empty>}
      {errors && (
        <details class="transcript-stderr" open={isSilent || is_plain_text}>
          <summary>stderr</summary>
          <pre class="drawer-code">{errors}</pre>
        </details>
      )}
      {!ended && (
        <p class="transcript-live muted">
          <Icon name="running" /> {isSilent ? "Waiting for its first words…" : "Live"}
        </p>
      )}
    </>
  );
}
