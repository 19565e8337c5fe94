// An MCP server on stdio with two tools, `first` and `second`. It notes its start and each call in the given file.
import { appendFileSync } from "node:fs";
import { createInterface } from "node:readline";

const note = (text) => appendFileSync(process.argv[2], `${text}\n`);

const METHODS = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion,
    capabilities: { tools: {} },
    serverInfo: { name: "notes", version: "1" },
  }),
  "tools/list": () => ({
    tools: ["first", "second"].map((name) => ({ name, description: name, inputSchema: { type: "object" } })),
  }),
  "tools/call": ({ name }) => {
    note(name);
    return { content: [{ type: "text", text: `called ${name}` }] };
  },
};

note("started");
for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line);
  if (id === undefined) continue;
  const reply = METHODS[method] ? { result: METHODS[method](params) } : { error: { code: -32601, message: method } };
  console.log(JSON.stringify({ jsonrpc: "2.0", id, ...reply }));
}
