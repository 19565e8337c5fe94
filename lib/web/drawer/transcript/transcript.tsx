import "./transcript.css";
import type { JSX } from "preact";
import { stripControl } from "../../../system/text.ts";
import { workerPath } from "../../data/api.ts";
import { Button } from "../../ui/button.tsx";
import { Icon } from "../../ui/icon.tsx";
import { Empty, Failure, Loading } from "../../ui/states.tsx";
import { hasEnded } from "../offers.ts";
import type { Subject } from "../subject.ts";
import { PartView } from "./items.tsx";
import { useFollowing } from "./use-following.ts";
import { type Reading, useTranscript } from "./use-transcript.ts";

export function TranscriptTab({ fleet, worker }: Subject): JSX.Element {
  if (worker.started_at === null && worker.retries === 0 && worker.conversation === null) {
    return hasEnded(worker) ? (
      <Empty title="It did not run">Relaunch it to run it.</Empty>
    ) : (
      <Empty title="Not started yet">What it says and does appears here, live, once it starts.</Empty>
    );
  }
  return <TranscriptView key={`${worker.retries} ${worker.started_at}`} path={workerPath(fleet, worker.id)} />;
}

/** Without `attempt`, the latest. */
export function TranscriptView({ path, attempt }: { path: string; attempt?: number }): JSX.Element {
  const { scroller, isFollowing, follow, holdAt } = useFollowing();
  const reader = useTranscript(path, attempt, isFollowing);
  function readEarlier(): Promise<void> {
    holdAt(scroller.current?.querySelector<HTMLElement>(".transcript-part"));
    return reader.readEarlier();
  }
  function jumpToEnd(): void {
    if (reader.data?.has_more) reader.skipToEnd();
    follow();
    scroller.current?.focus();
  }
  return (
    <div class="transcript">
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, also by keyboard */}
      <div ref={scroller} class="transcript-scroller" role="log" aria-label="Transcript" aria-live="off" tabIndex={0}>
        <div class="transcript-content">
          {reader.data ? (
            <Content {...reader.data} onEarlier={readEarlier} />
          ) : (
            !reader.error && <Loading what="the transcript" />
          )}
          {reader.error && <Failure error={reader.error} onRetry={reader.refresh} />}
        </div>
      </div>
      {!isFollowing && (
        <div class="transcript-jump">
          <Button small icon="down" onClick={jumpToEnd}>
            Jump to the end
          </Button>
        </div>
      )}
    </div>
  );
}

function Content({
  excerpt,
  is_plain_text,
  ended,
  has_more,
  stderr,
  onEarlier,
}: Reading & { onEarlier(): unknown }): JSX.Element {
  const hasEarlier = (excerpt[0]?.from ?? 0) > 0;
  const isSilent = !hasEarlier && excerpt.every(({ items }) => items.length === 0);
  return (
    <>
      {hasEarlier && (
        <div class="transcript-earlier">
          <Button small icon="up" onClick={onEarlier}>
            Show earlier
          </Button>
        </div>
      )}
      {excerpt.map(({ from, items }) => (
        <PartView key={from} items={items} isPlainText={is_plain_text} />
      ))}
      {isSilent && ended && !stderr && <Empty title="It said nothing">Its state, above, tells how it ended.</Empty>}
      {stderr.trim() && (
        <details class="transcript-stderr" open={isSilent || is_plain_text}>
          <summary>stderr</summary>
          <pre class="drawer-code">{stripControl(stderr).trimEnd()}</pre>
        </details>
      )}
      {(!ended || has_more) && (
        <p class="transcript-live muted">
          <Icon name="running" /> {has_more ? "Reading on…" : isSilent ? "Waiting for its first words…" : "Live"}
        </p>
      )}
    </>
  );
}
