import type { RunRequest } from "../providers/provider.ts";

/** Set inside every sandbox. */
export const CONFINED_MARKER = "FLEET_CONFINED";

/** They say who and where the user is, and where tools and certificates are. None of them is meant to hold a secret. */
const BASICS = new RegExp(
  `^(${[
    "PATH|HOME|USER|LOGNAME|SHELL|PWD|TERM|COLORTERM|NO_COLOR|LANG|LANGUAGE|LC_\\w+|TZ|CI",
    "XDG_(CONFIG|DATA|STATE|CACHE)_HOME|GIT_(AUTHOR|COMMITTER)_(NAME|EMAIL)",
    "SSL_CERT_(FILE|DIR)|NODE_EXTRA_CA_CERTS|(REQUESTS|CURL)_CA_BUNDLE|(HTTPS?|ALL|NO)_PROXY|(https?|all|no)_proxy",
    "(JAVA|CARGO|RUSTUP|VOLTA|PNPM|GEM|CUDA)_HOME|(PYENV|RBENV|DOTNET)_ROOT|NVM_DIR|ASDF_(DATA_)?DIR|GOROOT",
    "VIRTUAL_ENV|CONDA_PREFIX|(PYTHON|NODE_|GO|GEM_|CLASS|LD_LIBRARY_|PKG_CONFIG_)PATH|CUDA_VISIBLE_DEVICES",
    "FLEET_(HOME|ROOT|ITEM|STEP|VAR_\\w+)|WORKER_ID|WORKER_OUTPUT_DIR",
  ].join("|")})$`,
);

/** Returns the basics, the worker's own variables, and those whose names `ofCli` matches. */
export function allowedVariables({ env, worker }: RunRequest, ofCli: RegExp | undefined): Record<string, string> {
  const isAllowed = (name: string): boolean =>
    BASICS.test(name) ||
    Object.hasOwn(worker.env, name) ||
    worker.env_names.includes(name) ||
    Boolean(ofCli?.test(name));
  return Object.fromEntries(
    Object.entries(env).flatMap(([name, value]) => (value !== undefined && isAllowed(name) ? [[name, value]] : [])),
  );
}
