export type Tag =
  | `h${1 | 2 | 3 | 4 | 5 | 6}`
  | ("p" | "blockquote" | "pre" | "hr" | "ul" | "ol" | "li")
  | ("table" | "thead" | "tbody" | "tr" | "th" | "td")
  | ("a" | "em" | "strong" | "s" | "code" | "br");

export interface MarkdownElement {
  tag: Tag;
  children: MarkdownNode[];
  href?: string;
  start?: number;
  align?: string;
  /** The Markdown that it came from. Only blocks have it: paragraphs, list items, table rows and the like. */
  source?: string;
}

export type MarkdownNode = MarkdownElement | string;

export interface Changes {
  /** The blocks that the earlier version did not have. */
  changed: Set<MarkdownElement>;
  /** How many fewer blocks there are than before. */
  removed: number;
}

const blocksOf = (trees: MarkdownNode[]): MarkdownElement[] =>
  trees.flatMap((tree) => (typeof tree === "string" ? [] : tree.source === undefined ? blocksOf(tree.children) : tree));

/** Compares two versions of a text. A block that only moved does not count as changed. */
export function compareBlocks(earlier: MarkdownNode[], later: MarkdownNode[]): Changes {
  const [before, after] = [blocksOf(earlier), blocksOf(later)];
  const unmatched = new Map<string | undefined, number>();
  for (const { source } of before) unmatched.set(source, (unmatched.get(source) ?? 0) + 1);
  const changed = after.filter(({ source }) => {
    const left = unmatched.get(source) ?? 0;
    unmatched.set(source, left - 1);
    return left <= 0;
  });
  return { changed: new Set(changed), removed: Math.max(0, before.length - after.length) };
}
