// The rules of references/architecture.md, "Import rules".

/** The features that each feature is built on. */
const BUILT_ON = {
  ask: ["repositories"],
  backlog: ["repositories", "setup"],
  missions: ["planner", "repositories"],
  recall: ["ask", "repositories"],
};

/** The files in which the interfaces list the features. */
const TABLES = "^lib/interfaces/(listeners|operator|http/routes/index|mcp/tools/index)\\.ts$";

/** The parts of the engine that all others build on. */
const CORE = "^lib/engine/(definition|journal|scheduler)/";

const forbid = (name, from, to) => ({ name, severity: "error", from, to });

const features = (names) => `^lib/features/(${names.join("|")})/`;

module.exports = {
  forbidden: [
    forbid("no-cycles", {}, { circular: true }),
    forbid("no-unresolved", {}, { couldNotResolve: true }),
    forbid("lib-stands-alone", { path: "^lib/" }, { path: "^(bin|scripts|test|bench)/" }),
    forbid(
      "lib-has-four-folders",
      {},
      { path: "^lib/", pathNot: "^lib/(index\\.ts$|engine/|features/|interfaces/|system/)" },
    ),
    forbid("system-imports-only-system", { path: "^lib/system/" }, { path: "^lib/", pathNot: "^lib/system/" }),
    forbid("engine-imports-no-feature-or-interface", { path: "^lib/engine/" }, { path: "^lib/(features|interfaces)/" }),
    forbid(
      "core-imports-only-core",
      { path: CORE },
      { path: "^lib/engine/", pathNot: [CORE, "^lib/engine/state-dir/journal-copy\\.ts$"] },
    ),
    forbid("only-control-imports-control", { path: "^lib/engine/(?!control/)" }, { path: "^lib/engine/control/" }),
    forbid(
      "features-use-the-engine-through-its-indexes",
      { path: "^lib/features/" },
      { path: "^lib/engine/", pathNot: "^lib/engine/(fleet|[^/]+/index)\\.ts$" },
    ),
    forbid(
      "features-are-independent",
      { path: "^lib/features/([^/]+)/", pathNot: features(Object.keys(BUILT_ON)) },
      { path: "^lib/features/", pathNot: "^lib/features/$1/" },
    ),
    ...Object.entries(BUILT_ON).map(([name, bases]) =>
      forbid(
        `${name}-imports-only-what-it-is-built-on`,
        { path: features([name]) },
        { path: "^lib/features/", pathNot: features([name, ...bases]) },
      ),
    ),
    forbid(
      "interfaces-list-features-in-tables",
      { path: "^lib/interfaces/", pathNot: [TABLES, "^lib/interfaces/web/(backlog|projects)/"] },
      { path: "^lib/features/" },
    ),
    forbid(
      "a-provider-is-reached-through-the-catalog",
      { pathNot: "^lib/engine/providers/(catalog\\.ts$|[^/]+/)" },
      { path: "^lib/engine/providers/[^/]+/" },
    ),
    forbid(
      "a-kind-of-host-is-reached-through-the-table",
      { pathNot: "^lib/engine/hosts/(kinds\\.ts$|[^/]+/)" },
      { path: "^lib/engine/hosts/[^/]+/" },
    ),
    forbid(
      "providers-and-kinds-of-host-are-independent",
      { path: "^lib/engine/((?:providers|hosts)/[^/]+)/" },
      { path: "^lib/engine/(providers|hosts)/[^/]+/", pathNot: "^lib/engine/$1/" },
    ),
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    // Imports of types count too.
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "require", "node", "default"] },
  },
};
