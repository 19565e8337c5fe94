import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { shellQuote } from "../../../lib/system/text/text.ts";

/** Builds a `node` that has a Mac's traits when it runs one of fleet's bundles. The agent CLIs still see Linux. */
export default function buildDouble(): () => void {
  if (process.platform !== "linux") throw new Error("the double of a Mac needs Linux. On a Mac, run `npm test`.");
  const dir = mkdtempSync(join(tmpdir(), "fleet-mac-"));
  const [kernel, preload, node] = [join(dir, "kernel.so"), join(dir, "preload.cjs"), join(dir, "node")];
  execFileSync("cc", ["-shared", "-fPIC", "-O1", "-o", kernel, join(import.meta.dirname, "kernel.c"), "-ldl"]);
  writeFileSync(
    preload,
    `delete process.env.LD_PRELOAD;
process.execArgv = [];
const script = process.argv[1] ?? "";
if (/\\/dist\\/bin\\/|\\/fleet[\\w-]*$/.test(script))
  require(${JSON.stringify(join(import.meta.dirname, "traits.cjs"))}).becomeMac(${JSON.stringify(node)});
`,
  );
  const command = `LD_PRELOAD=${shellQuote(kernel)} exec ${shellQuote(process.execPath)} --require ${shellQuote(preload)}`;
  writeFileSync(node, `#!/bin/sh\n${command} "$@"\n`, { mode: 0o755 });
  process.env.FLEET_TEST_MAC_NODE = node;
  return () => rmSync(dir, { recursive: true });
}
