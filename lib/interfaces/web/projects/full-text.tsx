import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { useGet } from "../data/poll.ts";
import { Markdown } from "../drawer/markdown/markdown.tsx";
import { Button } from "../ui/button.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Notice } from "../ui/notice.tsx";
import type { RecalledText } from "./responses.ts";

interface Source {
  fleet: string;
  worker: string;
}

/** Shows `children` as a short form, with a button that replaces it with the worker's whole result. */
export function FullText({ children, ...source }: Source & { children: ComponentChildren }): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      {isOpen ? <Whole {...source} /> : children}
      <div>
        <Button small icon={isOpen ? "up" : "down"} aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {isOpen ? "Show less" : "Show the full text"}
        </Button>
      </div>
    </>
  );
}

function Whole({ fleet, worker }: Source): JSX.Element {
  const whole = useGet<RecalledText>(`/api/recall/text?${new URLSearchParams({ fleet, worker })}`, null);
  return (
    <Loaded what="the text" from={whole}>
      {({ text, truncated }) => (
        <>
          {text ? <Markdown text={text} /> : <p class="muted">There is no answer.</p>}
          {truncated && <Notice>This is its first MiB.</Notice>}
        </>
      )}
    </Loaded>
  );
}
