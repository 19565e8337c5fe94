import type { Dependency, Manifest } from "./manifest.ts";

/** Returns each directive as a list of words. A line in a block gets the block's verb. Indirect requirements are left out. */
function directivesOf(text: string): string[][] {
  const directives: string[][] = [];
  let block: string | undefined;
  for (const line of text.split("\n").filter((line) => !/\/\/\s*indirect\b/.test(line))) {
    const words = line.replace(/\/\/.*/, "").match(/"[^"]*"|[()]|[^\s()]+/g) ?? [];
    if (words.at(-1) === "(") block = words[0];
    else if (words[0] === ")") block = undefined;
    else if (words.length > 0 && words[1] !== "(")
      directives.push([...(block ? [block] : []), ...words.map((word) => word.replace(/^"|"$/g, ""))]);
  }
  if (block) throw new Error(`its "${block} (" is not closed`);
  return directives;
}

export function readGo(text: string): Manifest {
  const directives = directivesOf(text);
  const all = (verb: string): string[][] => directives.filter(([first]) => first === verb).map((line) => line.slice(1));
  const name = all("module")[0]?.[0];
  if (!name) throw new Error("it names no module");
  const replaced = new Map(all("replace").map((words) => [words[0], words[words.indexOf("=>") + 1]]));
  const dependencies = all("require").map(([module = ""]): Dependency => {
    const by = replaced.get(module) ?? module;
    return /^[./]/.test(by) ? { name: module, dev: false, path: by } : { name: by, dev: false };
  });
  return { name, dependencies, members: [] };
}
