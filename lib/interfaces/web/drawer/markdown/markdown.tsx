import "./markdown.css";
import { type ComponentChild, h, type JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { warn } from "../../data/warnings.ts";
import type { MarkdownElement, MarkdownNode } from "./tree.ts";

type Parse = (text: string) => MarkdownNode[] | null;

let loaded: Parse | undefined;

/** Returns the parsed text. It is undefined until the parser has loaded, and null if the text is too large. */
export function useMarkdown(text: string): MarkdownNode[] | null | undefined {
  const [parse, setParse] = useState(() => loaded);
  useEffect(() => {
    if (parse) return;
    import("./parse.ts").then(
      ({ parseMarkdown }) => {
        loaded = parseMarkdown;
        setParse(() => parseMarkdown);
      },
      (error) => warn("load the Markdown parser, so the text stays plain", error),
    );
  }, [parse]);
  return useMemo(() => parse?.(text), [parse, text]);
}

export function Markdown({ text }: { text: string }): JSX.Element {
  const trees = useMarkdown(text);
  return trees ? <Prose trees={trees} /> : <div class="prose prose-plain">{text}</div>;
}

export function Prose({ trees, changed }: { trees: MarkdownNode[]; changed?: Set<MarkdownElement> }): JSX.Element {
  return useMemo(() => <div class="prose">{trees.map((tree) => nodeOf(tree, changed))}</div>, [trees, changed]);
}

function nodeOf(tree: MarkdownNode, changed: Set<MarkdownElement> | undefined): ComponentChild {
  if (typeof tree === "string") return tree;
  const { tag, href, start, align } = tree;
  const children = tree.children.map((child) => nodeOf(child, changed));
  const mark = { "data-changed": changed?.has(tree) ? "" : undefined };
  if (tag === "a") return h("a", { href, title: href, target: "_blank", rel: "noopener noreferrer" }, children);
  if (tag === "table") return h("div", { class: "prose-table", tabIndex: 0 }, h("table", null, children));
  // Heading levels 1 and 2 are taken by the page and the drawer.
  const level = /^h(\d)$/.exec(tag)?.[1];
  const rank = level && { "aria-level": Number(level) + 2 };
  const list = start !== undefined && { start };
  return h(tag, { ...mark, ...rank, ...list, "data-align": align }, children);
}
