import type * as Crypto from "node:crypto";
import { dirname, join } from "node:path";
import { lazyRequire } from "../../../system/package.ts";
import { asObject, asText } from "../../../system/text/json.ts";
import { type Access, combine, dotenvInHome, keptFolder, loginAt, loginContextOf, setUpIn } from "../cli-needs.ts";
import { vertexAccess } from "../clouds.ts";
import type { CliNeeds, Mount } from "../confinement.ts";
import { valuesIn } from "../dotenv.ts";
import { homeOf, readSettings } from "../files.ts";
import type { AgentCli, Environment, RunRequest } from "../provider.ts";
import { chatFile } from "./chat-file.ts";
import { geminiHome, runtimeDirs } from "./home.ts";
import { loginOf } from "./login.ts";

const SET_UP =
  /^((settings|trustedFolders|google_accounts|gemini-credentials|policy_integrity|mcp-server-enablement|extension_integrity)\.json|\.env|installation_id|acknowledgments|agents|commands|extensions|policies|skills)$/;

function needs(request: RunRequest): CliNeeds {
  const dir = geminiHome(request.env);
  const { method, dotenv } = loginOf(loginContextOf(request));
  const mounts: Mount[] = [
    ...setUpIn(dir, SET_UP),
    // It runs the ripgrep that it has downloaded to this folder.
    { access: "read", path: join(dir, "tmp/bin"), isExact: true },
    ...dotenv.flatMap(([path]): Mount[] =>
      dotenvInHome(request.env).includes(path) ? [{ access: "read", path }] : [],
    ),
    loginAt(join(dir, "mcp-oauth-tokens.json")),
    keptFolder(join(dir, "tmp", shortName(request.worker.cwd), "chats"), chatsFolder(request)),
  ];
  const variables = ["GEMINI_(?!API_KEY$|SANDBOX)\\w+|GOOGLE_GENAI_\\w+|GOOGLE_(GEMINI|VERTEX)_BASE_URL"];
  return {
    ...combine({ mounts, variables }, ...services(method, { ...valuesIn(dotenv), ...request.env })),
    // Its own sandbox would need Docker's socket.
    env: { GEMINI_SANDBOX: "false" },
    optionalHosts: ["play.googleapis.com"],
  };
}

/** The name that Gemini CLI gives a project when it knows of no other, as is so in the sandbox. */
const shortName = (cwd: string): string =>
  cwd
    .slice(cwd.lastIndexOf("/"))
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-|-$/g, "") || "project";

/** A project that it has not named yet is filed under a hash, from where it takes the conversations when it names it. */
function chatsFolder({ env, worker, conversation }: RunRequest): string {
  const earlier = conversation === null ? undefined : chatFile.locate(conversation, env);
  if (earlier) return dirname(earlier);
  const known = asText(asObject(readSettings(join(geminiHome(env), "projects.json")).projects)[worker.cwd]);
  const hash = lazyRequire<typeof Crypto>("node:crypto").createHash("sha256").update(worker.cwd).digest("hex");
  return join(geminiHome(env), "tmp", /^[a-z0-9-]+$/.test(known) ? known : hash, "chats");
}

function services(method: string | undefined, env: Environment): Access[] {
  const codeAssist = {
    variables: ["GOOGLE_CLOUD_\\w+|CODE_ASSIST_\\w+"],
    endpoints: [
      env.CODE_ASSIST_ENDPOINT || "https://cloudcode-pa.googleapis.com",
      "https://oauth2.googleapis.com",
      "https://www.googleapis.com",
    ],
  };
  switch (method) {
    case "oauth-personal":
      return [codeAssist, { mounts: [loginAt(join(geminiHome(env), "oauth_creds.json"))] }];
    case "compute-default-credentials":
      return [codeAssist, vertexAccess(env)];
    case "vertex-ai":
      return [vertexAccess(env), { variables: ["GOOGLE_API_KEY"], endpoints: [env.GOOGLE_VERTEX_BASE_URL] }];
    default: {
      const api = env.GOOGLE_GEMINI_BASE_URL || "https://generativelanguage.googleapis.com";
      return [{ variables: ["GEMINI_API_KEY"], endpoints: [api] }];
    }
  }
}

export const confinement: AgentCli["confinement"] = {
  privatePaths: (env) => [
    ...runtimeDirs(env),
    ...[".env", "oauth_creds.json"].map((name) => join(geminiHome(env), name)),
    join(homeOf(env), ".gemini"),
    ...dotenvInHome(env),
  ],
  needs,
};
