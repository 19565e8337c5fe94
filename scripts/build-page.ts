import { type BuildResult, build } from "esbuild";
import { PROVIDERS } from "../lib/engine/providers/catalog.ts";
import { packagePath } from "../lib/system/package.ts";

const providerNames = Object.keys(PROVIDERS);

/**
 * What the page knows about providers. A browser cannot load the catalog, which imports Node's modules. The values are
 * strings because esbuild would put an array in a chunk that every entry point imports, which breaks theme-boot.ts.
 */
export const PAGE_CONSTANTS = {
  AGENT_PROVIDERS: providerNames.filter((name) => PROVIDERS[name]?.isAgent).join(),
  COMMAND_PROVIDERS: providerNames.filter((name) => !PROVIDERS[name]?.isAgent).join(),
};

/** Bundles the page into the files for dist/web. Each `import()` becomes a file that is fetched when first needed. */
export const buildPage = (): Promise<BuildResult<{ metafile: true; write: false }>> =>
  build({
    entryPoints: ["index.html", "icon.svg", "theme-boot.ts", "main.tsx"].map((name) =>
      packagePath("lib/interfaces/web", name),
    ),
    outdir: packagePath("dist", "web"),
    tsconfig: packagePath("lib/interfaces/web", "tsconfig.json"),
    loader: { ".html": "copy", ".svg": "copy" },
    define: Object.fromEntries(Object.entries(PAGE_CONSTANTS).map(([name, value]) => [name, JSON.stringify(value)])),
    bundle: true,
    splitting: true,
    format: "esm",
    target: ["es2023", "chrome123", "firefox120", "safari17.5"],
    minify: true,
    legalComments: "eof",
    metafile: true,
    write: false,
  });
