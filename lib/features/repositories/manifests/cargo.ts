import { parse } from "smol-toml";
import { asObject, asText } from "../../../system/text/json.ts";
import { type Dependency, entriesOf, type Manifest, membersOf } from "./manifest.ts";

const TABLES = ["dependencies", "build-dependencies", "dev-dependencies"];

/** A registry treats `a-b` and `a_b` as the same name. */
const normalize = (name: string): string => name.toLowerCase().replaceAll("_", "-");

export function readCargo(text: string, workspace?: string): Manifest {
  const top = parse(text);
  const root = workspace === undefined ? top : parse(workspace);
  const shared = asObject(asObject(root.workspace).dependencies);
  const patches = new Map(entriesOf(root.patch).flatMap(([, crates]) => entriesOf(crates)));

  function dependency(key: string, written: unknown, dev: boolean): Dependency {
    const isInherited = asObject(written).workspace === true;
    const entry = asObject(isInherited ? shared[key] : written);
    const name = asText(entry.package) || key;
    if (entry.path) return { name: normalize(name), dev, path: asText(entry.path), isInherited };
    return { name: normalize(name), dev, path: asText(asObject(patches.get(name)).path), isInherited: true };
  }

  const dependencies = [top, ...entriesOf(top.target).map(([, target]) => asObject(target))].flatMap((scope) =>
    TABLES.flatMap((table) =>
      entriesOf(scope[table]).map(([key, written]) => dependency(key, written, table === "dev-dependencies")),
    ),
  );
  return {
    name: normalize(asText(asObject(top.package).name)),
    dependencies,
    members: membersOf(asObject(top.workspace)),
  };
}
