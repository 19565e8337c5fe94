import { notFound } from "../../system/errors.ts";
import { confined } from "../../system/fs/confine.ts";
import { sizeOf } from "../../system/fs/files.ts";
import { oneLine, stripControl } from "../../system/text/text.ts";
import { textInFleet } from "./documents.ts";
import { currentSources, resultPath } from "./sources.ts";

/** The whole of a match. The fleet and the worker are looked up among those that recall searches, never used as a path. */
export function recalledText(fleet: string, id: string): { text: string; truncated: boolean } {
  const source = currentSources(() => []).find(({ root, worker }) => root === fleet && worker === id);
  if (!source?.stamp) throw notFound(`recall knows no result of "${oneLine(id)}" in ${oneLine(fleet)}.`);
  const path = confined(source.root, resultPath(source.root, source.worker));
  const text = textInFleet(source.root, path);
  return { text: stripControl(text), truncated: sizeOf(path) > Buffer.byteLength(text) };
}
