// Writes TOML values on one line, for command-line arguments. smol-toml writes only whole documents.

export type TomlValue = string | number | boolean | TomlValue[] | TomlTable;

export interface TomlTable {
  [key: string]: TomlValue;
}

/** Tables are written inline, since Codex splits the key of `-c key=value` at every dot, quoted or not. */
export function toToml(value: TomlValue): string {
  if (Array.isArray(value)) return `[${value.map(toToml).join(",")}]`;
  // A JSON string is a valid TOML string, except that TOML needs DEL escaped.
  if (typeof value !== "object") return JSON.stringify(value).replaceAll("\x7f", "\\u007f");
  const pairs = Object.entries(value).map(([key, inner]) => `${toToml(key)}=${toToml(inner)}`);
  return `{${pairs.join(",")}}`;
}
