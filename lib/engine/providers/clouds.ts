import { join } from "node:path";
import type { Access } from "./cli-needs.ts";
import type { Mount } from "./confinement.ts";
import { homeOf, readText } from "./files.ts";
import type { Environment } from "./provider.ts";

// What a confined CLI needs if a cloud account pays for its model. The worker can then use that account for anything.

const readable = (...paths: (string | undefined)[]): Mount[] =>
  paths.flatMap((path) => (path ? { access: "read", path } : []));

export function bedrockAccess(env: Environment): Access {
  const dir = join(homeOf(env), ".aws");
  const config = readText(env.AWS_CONFIG_FILE || join(dir, "config"));
  const configured = [...config.matchAll(/^\s*(?:sso_)?region\s*=\s*([\w-]+)/gm)].map(([, region]) => region);
  const regions = new Set([env.AWS_REGION || env.AWS_DEFAULT_REGION || "us-east-1", ...configured]);
  const services = ["bedrock-runtime", "bedrock", "sts", "portal.sso", "oidc"];
  return {
    mounts: readable(dir, env.AWS_CONFIG_FILE, env.AWS_SHARED_CREDENTIALS_FILE, env.AWS_WEB_IDENTITY_TOKEN_FILE),
    variables: ["AWS_\\w+"],
    endpoints: [
      env.AWS_ENDPOINT_URL_BEDROCK_RUNTIME,
      "https://sts.amazonaws.com",
      ...[...regions].flatMap((region) => [
        ...services.map((service) => `https://${service}.${region}.amazonaws.com`),
        `https://bedrock-mantle.${region}.api.aws`,
        `https://aws-external-anthropic.${region}.api.aws`,
      ]),
    ],
  };
}

/** Of gcloud's folder it gets only the application default credentials, and not gcloud's own logins. */
export function vertexAccess(env: Environment): Access {
  const gcloud = env.CLOUDSDK_CONFIG || join(homeOf(env), ".config/gcloud");
  const regions = Object.keys(env)
    .filter((name) => /^(CLOUD_ML_REGION|GOOGLE_CLOUD_LOCATION|VERTEX_REGION_\w+)$/.test(name))
    .map((name) => env[name]);
  const hosts = ["oauth2", "sts", "iamcredentials", "aiplatform"];
  const regional = regions.flatMap((region) => [`${region}-aiplatform`, `aiplatform.${region}.rep`]);
  return {
    mounts: readable(env.GOOGLE_APPLICATION_CREDENTIALS || join(gcloud, "application_default_credentials.json")),
    variables: [
      "GOOGLE_APPLICATION_CREDENTIALS|GOOGLE_CLOUD_\\w+|GCLOUD_PROJECT|CLOUDSDK_CONFIG|CLOUD_ML_REGION|VERTEX_REGION_\\w+",
    ],
    endpoints: [...hosts, ...regional].map((host) => `https://${host}.googleapis.com`),
  };
}

export function azureAccess(env: Environment): Access {
  return {
    mounts: readable(env.AZURE_CONFIG_DIR || join(homeOf(env), ".azure")),
    variables: ["AZURE_(CLIENT_\\w+|TENANT_ID|AUTHORITY_HOST|FEDERATED_TOKEN_FILE|CONFIG_DIR)"],
    endpoints: [env.AZURE_AUTHORITY_HOST || "https://login.microsoftonline.com"],
  };
}
