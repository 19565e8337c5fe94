import type { JSX } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import { plural } from "../../../../system/text/text.ts";
import { Button } from "../../ui/button.tsx";
import { Prose, useMarkdown } from "../markdown/markdown.tsx";
import { compareBlocks } from "../markdown/tree.ts";

const MAX_FILES = 20;

/** The last two versions that the page saw of each file. They survive a change of tab and a relaunch. */
const seen = new Map<string, { text: string; earlier: string }>();

function versionBefore(address: string, text: string): string {
  const known = seen.get(address);
  const earlier = known?.text === text ? known.earlier : (known?.text ?? "");
  seen.delete(address);
  seen.set(address, { text, earlier });
  for (const oldest of [...seen.keys()].slice(0, -MAX_FILES)) seen.delete(oldest);
  return earlier;
}

export function LiveMarkdown({ address, text }: { address: string; text: string }): JSX.Element {
  const earlierText = useMemo(() => versionBefore(address, text), [address, text]);
  const [trees, earlier] = [useMarkdown(text), useMarkdown(earlierText)];
  const changes = useMemo(
    () => (trees && earlier?.length ? compareBlocks(earlier, trees) : undefined),
    [trees, earlier],
  );
  const [showsSource, setShowsSource] = useState(false);
  const article = useRef<HTMLElement>(null);

  const { changed, removed = 0 } = changes ?? {};
  const counts = [
    changed?.size && `${plural(changed.size, "block")} changed`,
    removed && `${plural(removed, "block")} removed`,
  ];
  const summary = counts.filter(Boolean).join(", ");
  const showFirst = (): void => article.current?.querySelector("[data-changed]")?.scrollIntoView({ block: "center" });
  return (
    <>
      <div class="drawer-bar">
        <p class={summary ? "output-changes" : "muted"} role="status">
          {trees === null
            ? "Too large to lay out, so this is its source."
            : summary || "Blocks are marked as they change."}
        </p>
        <div class="button-row">
          {Boolean(changed?.size) && !showsSource && (
            <Button variant="quiet" small icon="down" onClick={showFirst}>
              First change
            </Button>
          )}
          {trees && (
            <Button small aria-pressed={showsSource} onClick={() => setShowsSource(!showsSource)}>
              Source
            </Button>
          )}
        </div>
      </div>
      <article ref={article} class="output-document">
        {trees && !showsSource ? <Prose trees={trees} changed={changed} /> : <pre class="drawer-code">{text}</pre>}
      </article>
    </>
  );
}
