import { isAbsolute, join } from "node:path";
import { PROVIDERS } from "../providers/catalog.ts";
import { homeOf } from "../providers/files.ts";
import type { Environment } from "../providers/provider.ts";

// What a confined worker cannot read. references/confinement.md has the same list in words.

const IN_HOME = [
  ".ssh .gnupg .netrc .git-credentials .git-credential-cache .password-store .pgpass .my.cnf .vault-token",
  ".aws .azure .kube .oci .terraform.d .terraformrc .pulumi .fly .s3cfg .boto .databrickscfg .kaggle .wrangler",
  ".docker .colima .lima .orbstack .rd",
  ".npmrc .yarnrc.yml .pypirc .cargo/credentials .cargo/credentials.toml .gem/credentials .m2/settings.xml",
  ".gradle/gradle.properties .composer/auth.json .nuget/NuGet/NuGet.Config .huggingface",
  ".bash_history .zsh_history .mozilla .thunderbird .1password .cursor .copilot",
].flatMap((line) => line.split(" "));

const IN_CONFIG_HOME = [
  "gcloud doctl hcloud heroku netlify rclone sops op gh hub glab-cli git/credentials github-copilot",
  "containers/auth.json helm pypoetry/auth.toml composer/auth.json google-chrome chromium BraveSoftware",
].flatMap((line) => line.split(" "));

const IN_DATA_HOME = ["keyrings", "kwalletd", "fish/fish_history", "com.vercel.cli", "uv/credentials"];

/** Each names a file or a folder with credentials, or a socket, in place of the usual one. */
const NAMING_VARIABLES = [
  "SSH_AUTH_SOCK GNUPGHOME XDG_RUNTIME_DIR XAUTHORITY NETRC GH_CONFIG_DIR DOCKER_CONFIG DOCKER_HOST CONTAINER_HOST KUBECONFIG",
  "AWS_SHARED_CREDENTIALS_FILE AWS_CONFIG_FILE AWS_WEB_IDENTITY_TOKEN_FILE AZURE_CONFIG_DIR CLOUDSDK_CONFIG",
  "GOOGLE_APPLICATION_CREDENTIALS NPM_CONFIG_USERCONFIG npm_config_userconfig",
].flatMap((line) => line.split(" "));

/** Returns the paths that hold credentials, every agent CLI's login, and the sockets through which a program could act outside. */
export function secretPaths(env: Environment, uid: number): string[] {
  const home = homeOf(env);
  const under = (bases: (string | undefined)[], names: string[]): string[] =>
    bases.flatMap((base) => (base ? names.map((name) => join(base, name)) : []));
  const named = NAMING_VARIABLES.flatMap((name) => env[name]?.replace(/^unix:\/\//, "").split(":") ?? []);
  return [
    "/run",
    "/var/run",
    ...under([env.TMUX_TMPDIR, "/tmp"], [`tmux-${uid}`]),
    env.TMUX?.replace(/,\d+,\d+$/, "") ?? "",
    ...named,
    ...under([home], IN_HOME),
    ...under([env.XDG_CONFIG_HOME, join(home, ".config")], IN_CONFIG_HOME),
    ...under([env.XDG_DATA_HOME, join(home, ".local/share")], IN_DATA_HOME),
    ...under([env.CARGO_HOME], ["credentials", "credentials.toml"]),
    ...Object.values(PROVIDERS).flatMap(({ cli }) => cli?.confinement.privatePaths(env) ?? []),
    // Some people switch a file off by naming /dev/null.
  ].filter((path) => isAbsolute(path) && !path.startsWith("/dev/") && path !== "/tmp" && path !== home);
}
