import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import type { RequestOptions } from "@modelcontextprotocol/sdk/shared/protocol.js";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import { execa } from "execa";
import { expect, onTestFinished } from "vitest";
import { entryPath } from "../../../lib/system/package.ts";
import type { Rig } from "../../support/rig.ts";

export type Connection = Awaited<ReturnType<typeof connect>>;

/** This checkout's build, unless FLEET_BIN names an installed `fleet`. */
export const FLEET = process.env.FLEET_BIN ?? entryPath("fleet");

/** The SDK's client. Once it has listed the tools, it checks every result against its output schema. */
export async function connect(transport: Transport) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(transport);
  onTestFinished(() => client.close());
  const { tools } = await client.listTools();

  async function send(name: string, args: object, options?: RequestOptions) {
    const result = await client.callTool({ name, arguments: { ...args } }, undefined, options);
    return { ...result, text: (result.content as { text: string }[])[0].text };
  }

  return {
    client,
    tools,
    /** The result of a call that has to succeed. */
    async call(name: string, args: object = {}, options?: RequestOptions) {
      const { isError, text, structuredContent } = await send(name, args, options);
      if (isError) throw new Error(`${name} failed: ${text}`);
      expect(JSON.parse(text)).toEqual(structuredContent);
      return JSON.parse(text);
    },
    /** The message of a call that has to fail. */
    async refusal(name: string, args: object): Promise<string> {
      const { isError, text } = await send(name, args);
      expect(isError, text).toBe(true);
      return text.startsWith("{") ? JSON.parse(text).error : text;
    },
  };
}

export const overStdio = (rig: Rig, { cwd = rig.dir, args = [] as string[], env = {} } = {}): Promise<Connection> =>
  connect(new StdioClientTransport({ command: FLEET, args: ["mcp", ...args], cwd, env: { ...rig.env, ...env } }));

/** Starts `fleet mcp --http` on a free port, and reads what it prints. */
export async function startHttp(rig: Rig, { cwd = rig.dir, env = {} } = {}) {
  const server = execa(FLEET, ["mcp", "--http", "--port", "0"], {
    cwd,
    env: { ...rig.env, ...env },
    extendEnv: false,
    reject: false,
  });
  onTestFinished(() => void server.kill("SIGKILL"));
  const printed = await new Promise<string>((resolve, reject) => {
    server.stdout.once("data", (chunk) => resolve(String(chunk)));
    server.then(({ stderr }) => reject(new Error(stderr)));
  });
  const [url = "", token = ""] = [/http:\S+/.exec(printed)?.[0], /Bearer ([^"]+)/.exec(printed)?.[1]];
  return { server, printed, url, token };
}
