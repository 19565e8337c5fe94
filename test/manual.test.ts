import { existsSync, readdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { COMMANDS } from "../lib/interfaces/cli/commands.ts";
import { entryPath, packagePath } from "../lib/system/package.ts";
import { read } from "./support/rig.ts";

const REFERENCES = readdirSync(packagePath("references")).map((name) => `references/${name}`);

const withoutCode = (markdown: string): string => markdown.replace(/^```.*?^```/gms, "");

const flagsIn = (text: string): Set<string> => new Set(text.match(/(?<![\w-])--?[a-z][a-z-]*/g));

/** As GitHub makes them from the headings. */
const anchorsOf = (path: string): string[] =>
  [...withoutCode(read(path)).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

test.each([...COMMANDS.keys()])(
  "commands.md has a section on %s, with every flag of its --help, which has an example",
  async (name) => {
    const sections = read(packagePath("references/commands.md")).split(/^## /m);
    const section = sections.find((text) => text.startsWith(`${name}\n`)) ?? "";
    expect(section).toContain(`fleet ${name}`);

    const { stdout } = await execa(process.execPath, [entryPath(name), "--help"]);
    const [usage, example] = stdout.split("\nExample:\n");
    expect(example).toMatch(new RegExp(`^ {2}fleet ${name}\\b`));
    for (const option of example.match(/--[\w-]+/g) ?? []) expect(usage).toContain(option);
    const options = stdout.match(/^ {2}(-\w, )?--[\w-]+/gm) ?? [];
    expect(options).toContain("  -h, --help");
    const documented = flagsIn(`${section} -h --help`);
    expect([...flagsIn(options.join(" "))].filter((flag) => !documented.has(flag))).toEqual([]);
  },
);

const PAGES = ["README.md", ...REFERENCES.filter((path) => path.endsWith(".md"))];

test.each(PAGES)("the relative links in %s lead to a file and a heading", (page) => {
  const path = packagePath(page);
  const links = [...withoutCode(read(path)).matchAll(/\]\((?![a-z]+:)([^)\s]+)\)/g)].map(([, link]) => link);
  const broken = links.filter((link) => {
    const [file, anchor] = link.split("#");
    const target = file ? resolve(dirname(path), file) : path;
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test("the README links to every page of the manual", () => {
  const readme = read(packagePath("README.md"));
  expect(REFERENCES.filter((page) => !readme.includes(`](${page})`))).toEqual([]);
});
