import { asObject, asText } from "../../../system/text/json.ts";
import { type Dependency, entriesOf, jsonObject, type Manifest, textsOf } from "./manifest.ts";

const TABLES = ["dependencies", "peerDependencies", "optionalDependencies", "devDependencies"];

export function readNpm(text: string): Manifest {
  const top = jsonObject(text);
  const dependencies = TABLES.flatMap((table) =>
    entriesOf(top[table]).map(([name, wanted]): Dependency => {
      const alias = /^npm:(@?[^@]+)/.exec(asText(wanted))?.[1];
      const path = /^(?:file:|link:|portal:|(?=\.{0,2}\/))(.+)$/.exec(asText(wanted))?.[1];
      return { name: alias ?? name, dev: table === "devDependencies", path };
    }),
  );
  return {
    name: asText(top.name),
    dependencies,
    members: textsOf(asObject(top.workspaces).packages ?? top.workspaces),
  };
}
