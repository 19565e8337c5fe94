// The folders of lib/, from the top down. Each may import its own layer and those below it; bin/ stands above them all.
const LAYERS = [
  ["cli", "cockpit", "mcp", "server", "web"],
  ["operations"],
  ["supervisor", "projects", "backlog"],
  ["runner", "notify", "planner", "tickets"],
  ["feed", "render", "status"],
  ["workspace", "forge", "hosts"],
  ["streams", "tmux", "budget", "providers", "store"],
  ["schedule"],
  ["journal", "definition"],
  ["system"],
];

const inFolders = (folders) => `^lib/(${folders.join("|")})/`;

module.exports = {
  forbidden: [
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true } },
    { name: "no-unresolved", severity: "error", from: {}, to: { couldNotResolve: true } },
    {
      name: "lib-stands-alone",
      severity: "error",
      from: { path: "^lib/" },
      to: { path: "^(bin|scripts|test|bench)/" },
    },
    {
      name: "every-folder-has-a-layer",
      severity: "error",
      from: {},
      to: { path: "^lib/", pathNot: inFolders(LAYERS.flat()) },
    },
    ...LAYERS.slice(1).map((folders, index) => ({
      name: `${folders.join("-")}-imports-downward`,
      severity: "error",
      from: { path: inFolders(folders) },
      to: { path: inFolders(LAYERS.slice(0, index + 1).flat()) },
    })),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    // Imports of types count too.
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "require", "node", "default"] },
  },
};
