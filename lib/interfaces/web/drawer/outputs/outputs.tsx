import "./outputs.css";
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { hasEnded } from "../../../../engine/status/ended.ts";
import type { Output, Outputs } from "../../../../engine/status/schemas/outputs.ts";
import { localClock } from "../../../../system/text/format.ts";
import { stripControl } from "../../../../system/text/text.ts";
import { workerPath } from "../../data/api.ts";
import { useGet } from "../../data/poll.ts";
import { hrefWith, setUrl, useUrl } from "../../data/url.ts";
import { Link } from "../../ui/link.tsx";
import { Loaded } from "../../ui/loaded.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Empty } from "../../ui/states.tsx";
import { pollIntervalFor, type WorkerContext } from "../worker-context.ts";
import { LiveMarkdown } from "./live-markdown.tsx";

type File = Outputs["files"][number];

const MAX_CHARACTERS = 300_000;

const isMarkdown = ({ path }: File): boolean => /\.(md|markdown)$/i.test(path);

function formatSize(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function OutputsTab({ fleet, worker }: WorkerContext): JSX.Element {
  const base = workerPath(fleet, worker.id);
  const polled = useGet<Outputs>(`${base}/outputs`, pollIntervalFor(worker, 500));
  const wanted = useUrl().get("file");
  const files = polled.data?.files ?? [];
  const chosen = files.find(({ path }) => path === wanted) ?? files.find(isMarkdown) ?? files[0];
  // Put the choice in the URL, so that a new file does not replace the one that is being read.
  useEffect(() => {
    if (chosen && !wanted) setUrl({ file: chosen.path }, { replace: true });
  }, [chosen, wanted]);

  return (
    <Loaded what="output files" from={polled}>
      {({ truncated }) =>
        chosen ? (
          <>
            <ul class="plain-list drawer-card output-files" aria-label="Output files">
              {files.map(({ path, bytes, modified_at }) => (
                <li key={path}>
                  <Link href={hrefWith({ file: path })} aria-current={path === chosen.path}>
                    <code class="truncate">{path}</code>
                    <span>{formatSize(bytes)}</span>
                    <time dateTime={modified_at}>{localClock(Date.parse(modified_at))}</time>
                  </Link>
                </li>
              ))}
            </ul>
            {truncated && <Notice>There are more files than these in workers/{worker.id}/output.</Notice>}
            <Viewer key={chosen.path} base={base} file={chosen} />
          </>
        ) : (
          <Empty title={hasEnded(worker) ? "No output files" : "No output files yet"}>
            What it saves in its output folder appears here as it is written.
          </Empty>
        )
      }
    </Loaded>
  );
}

function Viewer({ base, file }: { base: string; file: File }): JSX.Element {
  const address = `${base}/output?${new URLSearchParams({ path: file.path })}`;
  const polled = useGet<Output>(address, null);
  const { data, refresh } = polled;
  const isBehind = data !== undefined && (data.modified_at !== file.modified_at || data.bytes !== file.bytes);
  useEffect(() => {
    if (isBehind) refresh();
  }, [isBehind, file, refresh]);

  return (
    <Loaded what={file.path} from={polled}>
      {({ text, truncated }) => {
        if (text === null) return <Empty title="Not a text file">Open it from the worker's output folder.</Empty>;
        if (text === "") return <Empty title="This file is empty" />;
        const shown = text.slice(0, MAX_CHARACTERS);
        return (
          <>
            {(truncated || shown !== text) && (
              <Notice>Only its start is shown. All of it is in the output folder.</Notice>
            )}
            {isMarkdown(file) ? (
              <LiveMarkdown address={address} text={shown} />
            ) : (
              <pre class="drawer-code">{stripControl(shown)}</pre>
            )}
          </>
        );
      }}
    </Loaded>
  );
}
