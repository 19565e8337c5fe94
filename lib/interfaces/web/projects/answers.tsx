import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { explainEnd, hasEnded } from "../../../engine/status/ended.ts";
import { formatCost, localTime } from "../../../system/text/format.ts";
import { stripControl } from "../../../system/text/text.ts";
import { useGet } from "../data/poll.ts";
import { setUrl } from "../data/url.ts";
import { Markdown } from "../drawer/markdown/markdown.tsx";
import { TranscriptView } from "../drawer/transcript/transcript.tsx";
import { Button } from "../ui/button.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Notice } from "../ui/notice.tsx";
import { Panel } from "../ui/panel.tsx";
import { Failure } from "../ui/states.tsx";
import { StatusBadge } from "../ui/status-badge.tsx";
import { postAction } from "../ui/toasts.tsx";
import { FullText } from "./full-text.tsx";
import type { ProjectAnswer, Question } from "./responses.ts";
import { questionPath } from "./urls.ts";

const LIVE_MS = 1000;
const PANEL = "answers";

const waits = (answer: ProjectAnswer): boolean =>
  (answer.status === "PENDING" || answer.status === "BLOCKED") && !hasEnded(answer);

export function Answers({ id, readOnly }: { id: string; readOnly: boolean }): JSX.Element {
  const [isOver, setOver] = useState(false);
  const asked = useGet<Question>(questionPath(id), isOver ? null : LIVE_MS);
  const answers = asked.data?.answers;
  const isInProgress = answers?.some((answer) => !hasEnded(answer) && !(asked.data?.stopped && waits(answer)));
  // Polling stops when all answers are in. It also stops if the first load failed, until "Try again" is pressed.
  useEffect(() => setOver(answers ? !isInProgress : Boolean(asked.error)), [answers, asked.error]);
  useLayoutEffect(() => document.getElementById(PANEL)?.focus(), []);

  const stop = (): Promise<void> => postAction("Stopped.", `${questionPath(id)}/stop`).then(asked.refresh);
  const count = answers && `${answers.filter(({ status }) => status === "DONE").length} of ${answers.length}`;
  return (
    <Panel id={PANEL} title="Answers" count={count}>
      <div class="question">
        <div>
          {asked.data && (
            <>
              <p class="question-text">{stripControl(asked.data.question)}</p>
              <time class="asked-at muted" dateTime={asked.data.asked_at}>
                {localTime(Date.parse(asked.data.asked_at))}
              </time>
            </>
          )}
        </div>
        {isInProgress && !readOnly && (
          <Button small variant="danger" onClick={stop}>
            Stop
          </Button>
        )}
        <Button small variant="quiet" icon="close" aria-label="Hide" onClick={() => setUrl({ question: null })} />
      </div>
      <Loaded what="the answers" from={asked}>
        {(question) => question.answers.map((answer) => <Answer key={answer.worker} of={question} answer={answer} />)}
      </Loaded>
    </Panel>
  );
}

function Answer({ of: question, answer }: { of: Question; answer: ProjectAnswer }): JSX.Element {
  const { project, worker, status, reason, detail, cost, cost_estimated } = answer;
  const [wantsSteps, setWantsSteps] = useState(false);
  const isOver = hasEnded(answer);
  const isWaiting = waits(answer);
  return (
    <article class="answer" aria-label={project}>
      <div class="answer-head">
        <h3 class="truncate">{project}</h3>
        <StatusBadge status={status} reason={reason} />
        {cost !== 0 && (
          <span class="muted is-number">{cost === null ? "Cost unknown" : formatCost(cost, cost_estimated)}</span>
        )}
        {isOver && (
          <Button small aria-pressed={wantsSteps} onClick={() => setWantsSteps(!wantsSteps)}>
            Transcript
          </Button>
        )}
      </div>
      {isWaiting && <p class="muted">{stripControl(detail) || "Waiting for its turn."}</p>}
      {reason === "question" && <Notice>{stripControl(explainEnd(answer))} Ask again, with the answer.</Notice>}
      {status === "FAILED" && (
        <Failure error={stripControl(explainEnd(answer)) || "It failed. Its transcript may say why."} />
      )}
      {status === "KILLED" && <p class="muted">It was stopped before it had finished.</p>}
      {isOver && answer.truncated && (
        <FullText fleet={question.fleet_root} worker={worker}>
          <Markdown text={answer.answer} />
        </FullText>
      )}
      {isOver && !answer.truncated && answer.answer && <Markdown text={answer.answer} />}
      {(isOver ? wantsSteps : !isWaiting) && (
        <div class="answer-transcript">
          <TranscriptView path={`${questionPath(question.id)}/workers/${encodeURIComponent(worker)}`} />
        </div>
      )}
    </article>
  );
}
