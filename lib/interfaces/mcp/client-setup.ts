export const TOKEN_VARIABLE = "FLEET_MCP_TOKEN";

/** Returns the commands that add the server to each client. Without `token`, they refer to the variable that holds it. */
export function clientSetupLines(url: string, token: string | undefined): string[] {
  const header = `--header "Authorization: Bearer ${token ?? `$${TOKEN_VARIABLE}`}"`;
  const exported = token ? `export ${TOKEN_VARIABLE}=${token} && ` : "";
  return [
    "Claude Code:",
    `  claude mcp add --scope user --transport http fleet ${url} ${header}`,
    `Codex, which reads ${TOKEN_VARIABLE} each time that it starts:`,
    `  ${exported}codex mcp add fleet --url ${url} --bearer-token-env-var ${TOKEN_VARIABLE}`,
    "Gemini CLI:",
    `  gemini mcp add --scope user --transport http fleet ${url} ${header}`,
  ];
}
