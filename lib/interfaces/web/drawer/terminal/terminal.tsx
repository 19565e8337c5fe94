import "@xterm/xterm/css/xterm.css";
import "./terminal.css";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Screen } from "../../../http/shapes/worker.ts";
import { request, workerPath } from "../../data/api.ts";
import { useGet } from "../../data/poll.ts";
import { Button } from "../../ui/button.tsx";
import { confirmFirst } from "../../ui/confirm.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Empty } from "../../ui/states.tsx";
import { toastError } from "../../ui/toasts.tsx";
import { canOpenConversation } from "../available-actions.ts";
import { pollIntervalFor, type WorkerContext } from "../worker-context.ts";
import { Conversation } from "./conversation.tsx";
import { ReadOnlyScreen } from "./read-only-screen.tsx";
import { useConversation } from "./use-conversation.ts";

const CAPTIONS: Record<Screen["state"], string> = {
  none: "Its tmux pane, read-only.",
  live: "Spend here is neither capped nor counted.",
  ended: "The conversation's CLI has exited.",
};

const CLOSING = {
  title: "Close the conversation?",
  text: "Its CLI is ended, with anything that it is doing. You can open the conversation again.",
  action: "Close conversation",
};

/** Shows the worker's conversation while one is open, and otherwise its tmux pane. */
export function TerminalTab(context: WorkerContext): JSX.Element {
  const { fleet, worker, readOnly } = context;
  const path = `${workerPath(fleet, worker.id)}/conversation`;
  const conversation = useConversation(path);
  const [prefersPane, setPrefersPane] = useState(false);
  const [wasOpenedHere, setOpenedHere] = useState(false);

  async function change(method: "POST" | "DELETE"): Promise<void> {
    try {
      await conversation.act(() => request<Screen>(method, path));
      setOpenedHere(method === "POST");
      setPrefersPane(false);
    } catch (error) {
      toastError(error);
    }
  }

  return (
    <Loaded what="the terminal" from={conversation}>
      {(screen) => {
        const isLive = screen.state === "live";
        const showsPane = prefersPane || screen.state === "none";
        const canOpen = !readOnly && !isLive && canOpenConversation(worker);
        return (
          <>
            <div class="drawer-bar">
              <p class="muted">{CAPTIONS[showsPane ? "none" : screen.state]}</p>
              <div class="button-row">
                {screen.state !== "none" && (
                  <Button small aria-pressed={showsPane} onClick={() => setPrefersPane(!prefersPane)}>
                    Pane
                  </Button>
                )}
                {canOpen && (
                  <Button small icon="play" onClick={() => change("POST")}>
                    Open conversation
                  </Button>
                )}
                {!readOnly && screen.state !== "none" && (
                  <Button small onClick={async () => (!isLive || (await confirmFirst(CLOSING))) && change("DELETE")}>
                    Close conversation
                  </Button>
                )}
              </div>
            </div>
            {showsPane ? (
              <Pane {...context} />
            ) : isLive && !readOnly ? (
              <Conversation path={path} screen={screen} act={conversation.act} takesFocus={wasOpenedHere} />
            ) : (
              <ReadOnlyScreen label="The conversation" screen={screen} />
            )}
          </>
        );
      }}
    </Loaded>
  );
}

function Pane({ fleet, worker }: WorkerContext): JSX.Element {
  return (
    <Loaded what="the pane" from={useGet<Screen>(`${workerPath(fleet, worker.id)}/pane`, pollIntervalFor(worker, 700))}>
      {(screen) =>
        screen.state === "none" ? (
          <Empty title="It has no tmux window now">
            {worker.started_at
              ? "The window has closed. The transcript has all that it said."
              : "One opens when it starts."}
          </Empty>
        ) : (
          <ReadOnlyScreen label="The worker's pane" screen={screen} />
        )
      }
    </Loaded>
  );
}
