import { type BuildResult, build } from "esbuild";
import { packagePath } from "../lib/system/package.ts";

/** The dashboard, as files for dist/web. What it loads by `import()` is a file of its own, fetched when first needed. */
export const buildPage = (): Promise<BuildResult<{ metafile: true; write: false }>> =>
  build({
    entryPoints: ["index.html", "icon.svg", "theme-boot.ts", "main.tsx"].map((name) =>
      packagePath("lib/interfaces/web", name),
    ),
    outdir: packagePath("dist", "web"),
    tsconfig: packagePath("lib/interfaces/web", "tsconfig.json"),
    loader: { ".html": "copy", ".svg": "copy" },
    bundle: true,
    splitting: true,
    format: "esm",
    target: ["es2023", "chrome123", "firefox120", "safari17.5"],
    minify: true,
    legalComments: "eof",
    metafile: true,
    write: false,
  });
