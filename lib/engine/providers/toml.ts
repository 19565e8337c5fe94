// The little TOML that starting an agent takes: values to write, and the keys of a config file.

export type TomlValue = string | number | boolean | TomlValue[] | TomlTable;

export interface TomlTable {
  [key: string]: TomlValue;
}

/** Tables are written inline, since Codex splits the key of `-c key=value` at every dot, quoted or not. */
export function toToml(value: TomlValue): string {
  if (Array.isArray(value)) return `[${value.map(toToml).join(",")}]`;
  // A JSON string is a TOML string, but for DEL.
  if (typeof value !== "object") return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
  const pairs = Object.entries(value).map(([key, inner]) => `${toToml(key)}=${toToml(inner)}`);
  return `{${pairs.join(",")}}`;
}

const KEY = /[\w-]+|"[^"]*"|'[^']*'/g;
const DOTTED_KEY = `(?:${KEY.source})(?:\\s*\\.\\s*(?:${KEY.source}))*`;
const HEADER = new RegExp(`^\\s*\\[+\\s*(${DOTTED_KEY})\\s*\\]+\\s*(?:#.*)?$`);
const ASSIGNMENT = new RegExp(`^\\s*(${DOTTED_KEY})\\s*=`);
const MULTILINE_STRING = /("""|''').*?\1/gs;

const splitKey = (dotted: string): string[] => (dotted.match(KEY) ?? []).map((key) => key.replace(/^["']|["']$/g, ""));

/** The full path of each key that a line assigns. It does not look into inline tables. */
export function keyPaths(toml: string): string[][] {
  let table: string[] = [];
  const paths: string[][] = [];
  for (const line of toml.replace(MULTILINE_STRING, '""').split(/\r?\n/)) {
    const header = HEADER.exec(line)?.[1];
    const key = ASSIGNMENT.exec(line)?.[1];
    if (header) table = splitKey(header);
    else if (key) paths.push([...table, ...splitKey(key)]);
  }
  return paths;
}
