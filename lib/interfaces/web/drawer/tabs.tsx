import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { useStore } from "../data/store.ts";
import { setUrl, useUrl } from "../data/url.ts";
import { AttemptsTab } from "./attempts.tsx";
import { DiffTab } from "./diff/diff.tsx";
import { draftOf } from "./drafts.ts";
import { OutputsTab } from "./outputs/outputs.tsx";
import { PromptTab } from "./prompt.tsx";
import { ReportTab } from "./report.tsx";
import { TerminalTab } from "./terminal/terminal.tsx";
import { TranscriptTab } from "./transcript/transcript.tsx";
import type { WorkerContext } from "./worker-context.ts";

/** The URL names a tab in lower case. */
const PANELS = {
  Transcript: TranscriptTab,
  Terminal: TerminalTab,
  Prompt: PromptTab,
  Diff: DiffTab,
  Report: ReportTab,
  Outputs: OutputsTab,
  Attempts: AttemptsTab,
};

type Name = keyof typeof PANELS;

const NAMES = Object.keys(PANELS) as Name[];

/** A group has no attempt, so only the prompt that its members share can be shown. */
const OF_A_GROUP: Name[] = ["Prompt"];

const choose = (name: Name): void => setUrl({ tab: name.toLowerCase(), attempt: null }, { replace: true });

export function Tabs(context: WorkerContext): JSX.Element {
  const wanted = useUrl().get("tab");
  const names = context.worker.is_group ? OF_A_GROUP : NAMES;
  const chosen = names.find((name) => name.toLowerCase() === wanted) ?? (names[0] as Name);
  const hasDraft = useStore(draftOf("prompt", context)) !== null;
  const list = useRef<HTMLDivElement>(null);
  const Panel = PANELS[chosen];

  useLayoutEffect(() => {
    const strip = list.current as HTMLElement;
    const tab = strip.children[names.indexOf(chosen)] as HTMLElement;
    strip.scrollLeft = tab.offsetLeft - (strip.clientWidth - tab.offsetWidth) / 2;
    if (strip.contains(document.activeElement)) tab.focus();
  }, [chosen]);

  function move(event: KeyboardEvent): void {
    const at = names.indexOf(chosen);
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
    if (to === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    choose(names.at(to % names.length) as Name);
  }

  return (
    <div class="drawer-tabbed">
      <div ref={list} class="drawer-tabs" role="tablist" aria-label="Views of the worker" onKeyDown={move}>
        {names.map((name) => (
          <button
            key={name}
            id={`drawer-tab-${name}`}
            type="button"
            role="tab"
            aria-selected={name === chosen}
            aria-controls="drawer-panel"
            tabIndex={name === chosen ? 0 : -1}
            onClick={() => choose(name)}
          >
            {name}
            {name === "Prompt" && hasDraft && <span class="drawer-dot" role="img" aria-label="unsaved" />}
            {name === "Attempts" && context.worker.attempts > 1 && (
              <span class="drawer-count"> {context.worker.attempts}</span>
            )}
          </button>
        ))}
      </div>
      <div
        key={chosen}
        id="drawer-panel"
        class="drawer-panel"
        role="tabpanel"
        aria-labelledby={`drawer-tab-${chosen}`}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, also by keyboard
        tabIndex={0}
      >
        <Panel {...context} />
      </div>
    </div>
  );
}
