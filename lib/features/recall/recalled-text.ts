import { notFound } from "../../system/errors.ts";
import { requireInside } from "../../system/fs/confine.ts";
import { sizeOf } from "../../system/fs/files.ts";
import { oneLine, stripControl } from "../../system/text/text.ts";
import { readFleetText } from "./documents.ts";
import type { RecalledText } from "./schemas.ts";
import { currentSources, resultPath } from "./sources.ts";

/**
 * Returns the text of a match, up to its first MiB. `fleet` and `id` come from a request, so they are looked up among the
 * results that recall searches and never used as a path.
 */
export function recalledText(fleet: string, id: string): RecalledText {
  const source = currentSources(() => []).find(({ root, worker }) => root === fleet && worker === id);
  if (!source) throw notFound(`recall knows no result of "${oneLine(id)}" in ${oneLine(fleet)}.`);
  const path = requireInside(source.root, resultPath(source.root, source.worker));
  const text = readFleetText(source.root, path);
  return { text: stripControl(text), truncated: sizeOf(path) > Buffer.byteLength(text) };
}
