import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { shorten } from "../../../../system/text/text.ts";
import { Notice } from "../../ui/notice.tsx";
import { Markdown } from "../markdown/markdown.tsx";
import type { Item } from "./excerpt.ts";

const RESULT_LINES = 3;
const RESULT_LENGTH = 400;

/** A part never changes, so it is rendered only once. */
export function PartView({ items, isPlainText }: { items: Item[]; isPlainText: boolean }): JSX.Element {
  return useMemo(() => {
    if (!isPlainText) return <div class="transcript-part">{items.map(itemOf)}</div>;
    const lines = items.map((item) => ("text" in item ? `${item.text.trimEnd()}\n` : ""));
    return <pre class="transcript-part">{lines.join("")}</pre>;
  }, [items, isPlainText]);
}

function itemOf(item: Item): JSX.Element {
  switch (item.type) {
    case "message":
      return <Markdown text={item.text.trimEnd()} />;
    case "tool":
      return (
        <p class="transcript-tool">
          <strong>{item.name}</strong> <code>{item.subject}</code>
        </p>
      );
    case "tool-result":
      return <Result text={item.text.trimEnd()} hasFailed={item.failed} />;
    case "notice":
      return <Notice>{item.text.trimEnd()}</Notice>;
  }
}

function Result({ text, hasFailed }: { text: string; hasFailed: boolean }): JSX.Element | null {
  const [isOpen, setOpen] = useState(false);
  if (!text && !hasFailed) return null;
  const start = shorten(text.split("\n", RESULT_LINES).join("\n"), RESULT_LENGTH);
  return (
    <div class="transcript-result" data-tone={hasFailed ? "bad" : "neutral"}>
      {hasFailed && <span class={text ? "visually-hidden" : undefined}>Failed</span>}
      <pre>{isOpen ? text : start.trimEnd()}</pre>
      {start !== text && (
        <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {isOpen ? "Show less" : "Show more"}
        </button>
      )}
    </div>
  );
}
