import { parse } from "smol-toml";
import { asObject, asText } from "../../../system/text/json.ts";
import { type Dependency, entriesOf, type Manifest, membersOf, textsOf } from "./manifest.ts";

/** Normalizes a package name as PEP 503 says. */
const normalize = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, "-");

const DEV_EXTRA = /^(dev|develop|development|tests?|testing|lint|docs?|typing)$/i;

export function readPython(text: string): Manifest {
  const top = parse(text);
  const project = asObject(top.project);
  const [poetry, uv] = [asObject(asObject(top.tool).poetry), asObject(asObject(top.tool).uv)];
  const sources = [...entriesOf(uv.sources), ...entriesOf(poetry.dependencies)];
  const paths = new Map(sources.map(([name, source]) => [normalize(name), asText(asObject(source).path)]));

  const fromList = (list: unknown, dev: boolean): Dependency[] =>
    textsOf(list).map((requirement) => {
      const name = normalize(/^\s*([\w.-]*)/.exec(requirement)?.[1] ?? "");
      return { name, dev, path: /@\s*file:(?:\/\/)?([^\s;]+)/.exec(requirement)?.[1] ?? paths.get(name) };
    });
  const fromTable = (table: unknown, dev: boolean): Dependency[] =>
    entriesOf(table)
      .filter(([name]) => name !== "python")
      .map(([name, source]) => ({ name: normalize(name), dev, path: asText(asObject(source).path) }));

  return {
    name: normalize(asText(project.name ?? poetry.name)),
    dependencies: [
      ...fromList(project.dependencies, false),
      ...entriesOf(project["optional-dependencies"]).flatMap(([extra, list]) => fromList(list, DEV_EXTRA.test(extra))),
      ...entriesOf(top["dependency-groups"]).flatMap(([, list]) => fromList(list, true)),
      ...fromList(uv["dev-dependencies"], true),
      ...fromTable(poetry.dependencies, false),
      ...fromTable(poetry["dev-dependencies"], true),
      ...entriesOf(poetry.group).flatMap(([name, group]) => fromTable(asObject(group).dependencies, name !== "main")),
    ],
    members: membersOf(asObject(uv.workspace)),
  };
}
