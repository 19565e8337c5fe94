import { join } from "node:path";
import { expect, test } from "vitest";
import { readDocument } from "../../../lib/engine/definition/parse/document.ts";
import { readHosts } from "../../../lib/engine/definition/parse/hosts.ts";
import { loadUserConfig } from "../../../lib/engine/definition/parse/user-config.ts";
import { type Content, folderWith, providers } from "../../engine/definition/rig.ts";

const fileWith = (content: Content): string => join(folderWith({ "config.json": content }), "config.json");

const read = (content: Content): ReturnType<typeof loadUserConfig> => loadUserConfig(fileWith(content), providers);

test("the config can say where a host's repositories are, and the same key in a fleet gives a warning", () => {
  const hosts = { big: { ssh: "big", projects: { glob: "/srv/*" } } };
  const daily_calls = { tools: { ask_project: "20" }, projects: { api: 0 }, hosts: { big: 5, local: 9 } };
  const { user, errors, warnings } = read({ projects: { exclude: "old" }, hosts, daily_calls });
  expect([...errors, ...warnings]).toEqual([]);
  expect(user.projects).toEqual({ local: { glob: null, exclude: ["old"] }, big: { glob: ["/srv/*"], exclude: [] } });
  expect(user.daily_calls).toEqual({ ...daily_calls, tools: { ask_project: 20 } });
  expect(user.hosts.big).not.toHaveProperty("projects");

  const { top, problems } = readDocument(fileWith(hosts), "fleet.json") ?? expect.unreachable();
  expect(readHosts(top, "/", problems)).toEqual(user.hosts);
  expect(problems.warnings).toMatchObject([{ message: '"projects" of host "big" has no effect in a fleet' }]);
});

test.each([
  [{ projects: ["~/code/*"] }, 'such as {"glob": ["~/code/*"]}'],
  [{ projects: { glob: ["~/code/**"] } }, "write each depth"],
  [{ projects: { glob: ["$HOME/code/*"] } }, "must not start with a variable"],
  [{ projects: { excludes: ["secret"] } }, 'did you mean "exclude"?'],
  [{ projects: {}, hosts: { local: { projects: {} } } }, "keep one of the two"],
  [{ daily_calls: { tool: { ask_project: 1 } } }, 'did you mean "tools"?'],
  [{ daily_calls: { tools: { ask_project: -1 } } }, "must be 0 or more"],
  [{ daily_calls: { hosts: { locl: 1 } } }, 'did you mean "local"?'],
])("%j is an error that says what to write", (content, cause) => {
  expect(read(content).errors).toEqual([expect.stringContaining(cause)]);
});
