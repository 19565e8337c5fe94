const EXTENSIONS: Record<string, string> = {
  TypeScript: "ts tsx mts cts",
  JavaScript: "js jsx mjs cjs",
  Python: "py ipynb",
  Rust: "rs",
  Go: "go",
  PHP: "php",
  Ruby: "rb",
  Java: "java",
  Kotlin: "kt",
  Scala: "scala",
  Swift: "swift",
  C: "c",
  "C++": "cc cpp cxx hpp",
  "C#": "cs",
  Dart: "dart",
  Elixir: "ex exs",
  Erlang: "erl",
  Haskell: "hs",
  OCaml: "ml",
  Clojure: "clj cljs",
  Julia: "jl",
  Lua: "lua",
  Perl: "pl pm",
  R: "R r",
  Zig: "zig",
  Vue: "vue",
  Svelte: "svelte",
  Terraform: "tf",
  Shell: "sh bash zsh",
};

/** These files decide the language of a repository in which no source file was found. */
export const LANGUAGE_BY_FILE: Record<string, string> = {
  "Cargo.toml": "Rust",
  "go.mod": "Go",
  "pyproject.toml": "Python",
  "composer.json": "PHP",
  "tsconfig.json": "TypeScript",
  "package.json": "JavaScript",
};

/** Returns the language with the most files. Any repository may have shell scripts, so those count only if nothing else does. */
export function languageOf(filesByExtension: Map<string, number>, files: string[]): string | null {
  const [most] = Object.entries(EXTENSIONS)
    .map(([name, all]) => ({
      name,
      count: all.split(" ").reduce((sum, one) => sum + (filesByExtension.get(one) ?? 0), 0),
    }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => Number(a.name === "Shell") - Number(b.name === "Shell") || b.count - a.count);
  const declared = Object.entries(LANGUAGE_BY_FILE).find(([file]) => files.includes(file))?.[1];
  return (most?.name === "Shell" ? declared : undefined) ?? most?.name ?? declared ?? null;
}
