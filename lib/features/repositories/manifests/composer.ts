import { asObject, asText } from "../../../system/text/json.ts";
import { entriesOf, jsonObject, type Manifest } from "./manifest.ts";

export function readComposer(text: string): Manifest {
  const top = jsonObject(text);
  const dependencies = ["require", "require-dev"].flatMap((table) =>
    entriesOf(top[table]).map(([name]) => ({ name: name.toLowerCase(), dev: table === "require-dev" })),
  );
  // An entry of type `path` in Composer's `repositories` does not say which package it holds.
  const folders = Object.values(top.repositories ?? {})
    .map(asObject)
    .flatMap(({ type, url }) => (type === "path" ? asText(url) : []));
  return { name: asText(top.name).toLowerCase(), dependencies, members: [], sources: folders };
}
