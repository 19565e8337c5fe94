import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";
import { packagePath } from "../lib/system/package.ts";

const RELATIVE_IMPORT = /"(\.[^"]+)\.ts"/g;

/** Writes dist/types: the declarations of lib/index.ts, and of only those files that they refer to. */
export function buildTypes(): void {
  const { config } = ts.readConfigFile(packagePath("tsconfig.json"), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, packagePath());
  const files = new Set([packagePath("lib", "index.ts")]);
  const program = ts.createProgram([...files], {
    ...options,
    noEmit: false,
    declaration: true,
    emitDeclarationOnly: true,
  });

  rmSync(packagePath("dist", "types"), { recursive: true, force: true });
  for (const file of files) {
    const text = declarationsOf(program, file);
    for (const [, name] of text.matchAll(RELATIVE_IMPORT)) files.add(resolve(dirname(file), `${name}.ts`));
    const target = packagePath("dist", "types", relative(packagePath("lib"), file).replace(/\.ts$/, ".d.ts"));
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, text.replace(RELATIVE_IMPORT, '"$1.js"'));
  }
}

function declarationsOf(program: ts.Program, file: string): string {
  let text = "";
  const { diagnostics } = program.emit(program.getSourceFile(file), (_, emitted) => {
    text = emitted;
  });
  const problems = diagnostics.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"));
  if (problems.length > 0 || !text) throw new Error(`no types for ${file}: ${problems.join("\n")}`);
  return text;
}
