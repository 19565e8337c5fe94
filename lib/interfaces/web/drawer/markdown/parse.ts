import MarkdownIt, { type Token } from "markdown-it";
import type { MarkdownElement, MarkdownNode, Tag } from "./tree.ts";

// Agents' Markdown becomes a tree that can hold only harmless elements. No HTML is ever written or parsed.

const MAX_CHARACTERS = 200_000;
const MAX_LINES = 10_000;
const MAX_TOKENS = 40_000;
const MAX_DEPTH = 24;
const MAX_URL_LENGTH = 2000;

const TAGS = new Set<string>([
  ...(["p", "h1", "h2", "h3", "h4", "h5", "h6", "blockquote", "ul", "ol", "li"] satisfies Tag[]),
  ...(["table", "thead", "tbody", "tr", "th", "td", "em", "strong", "s"] satisfies Tag[]),
]);

class TooLarge extends Error {}

const parser = new MarkdownIt({ html: false, linkify: true, maxNesting: MAX_DEPTH });
// A few kilobytes of tables with short rows would be padded to millions of cells.
parser.block.ruler.before("table", "limit", ({ tokens }) => {
  if (tokens.length > MAX_TOKENS) throw new TooLarge();
  return false;
});

/** Returns null if the text is too large to lay out without freezing the page. */
export function parseMarkdown(text: string): MarkdownNode[] | null {
  if (text.length > MAX_CHARACTERS) return null;
  const lines = text.split(/\r\n?|\n/);
  if (lines.length > MAX_LINES) return null;
  try {
    const tokens = parser
      .parse(text, {})
      .flatMap((token) => (token.type === "inline" ? (token.children ?? []) : token));
    return tokens.length > MAX_TOKENS ? null : treeOf(tokens, lines);
  } catch (error) {
    if (error instanceof TooLarge) return null;
    throw error;
  }
}

function treeOf(tokens: Token[], lines: string[]): MarkdownNode[] {
  const root: MarkdownNode[] = [];
  const open: MarkdownNode[][] = [];
  for (const token of tokens) {
    const siblings = open.at(-1) ?? root;
    if (token.nesting < 0) {
      open.pop();
      continue;
    }
    const node = token.nesting === 0 ? leafOf(token) : open.length < MAX_DEPTH ? elementOf(token) : undefined;
    if (node) siblings.push(node);
    if (typeof node === "object" && token.map && isBlock(token))
      node.source = lines
        .slice(...token.map)
        .join("\n")
        .trim();
    // The children of an element that was left out are added to its parent.
    if (token.nesting > 0) open.push(typeof node === "object" ? node.children : siblings);
  }
  return root;
}

/** Returns whether changes are marked on this token. In a list or a table, they are marked by item or row. */
function isBlock({ tag, level }: Token): boolean {
  if (tag === "li") return level === 1;
  if (tag === "tr") return level === 2;
  return level === 0 && !["ul", "ol", "table"].includes(tag);
}

function elementOf(token: Token): MarkdownElement | undefined {
  if (token.tag === "a") return linkTo(token.attrGet("href"), []);
  if (token.hidden || !TAGS.has(token.tag)) return undefined;
  const start = token.attrGet("start");
  const align = `${token.attrGet("style")}`.match(/center|right/)?.[0];
  return {
    tag: token.tag as Tag,
    children: [],
    ...(start !== null && { start: Number(start) }),
    ...(align && { align }),
  };
}

function leafOf(token: Token): MarkdownNode {
  switch (token.type) {
    case "code_inline":
      return { tag: "code", children: [token.content] };
    case "fence":
    case "code_block":
      return { tag: "pre", children: [token.content.replace(/\n$/, "")] };
    case "hr":
      return { tag: "hr", children: [] };
    case "hardbreak":
      return { tag: "br", children: [] };
    case "softbreak":
      return "\n";
    case "image": {
      const label = `[image${token.content && `: ${token.content}`}]`;
      return linkTo(token.attrGet("src"), [label]) ?? label;
    }
    default:
      return token.content;
  }
}

/** Returns a link for a web or mail URL only. A relative URL would point into the dashboard. */
function linkTo(address: string | number | null, children: MarkdownNode[]): MarkdownElement | undefined {
  const href = `${address}`;
  return href.length <= MAX_URL_LENGTH && /^(https?:\/\/|mailto:)/i.test(href)
    ? { tag: "a", href, children }
    : undefined;
}
