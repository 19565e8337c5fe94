import { expect, test } from "vitest";
import { startClusterRig } from "../../cluster/rig.ts";
import { read } from "../../support/rig.ts";

test("a member on an SSH host gets its item, and a dependent of 101 members their list and results", async (context) => {
  const rig = await startClusterRig(context);
  const box = await rig.sshHost("box");
  const readAll = `list=$(grep -o '/.*dependencies.md'); cd "$FLEET_ROOT" && cat $(sed 's/.* //' "$list") | wc -l`;
  const root = rig.write({
    hosts: { box: box.entry },
    config: { provider: "command" },
    workers: [
      { id: "far", host: "box", for_each: [{ text: "'$(x)" }], command: 'echo "$FLEET_ITEM"', result_schema: {} },
      { id: "each", for_each: [...Array(101).keys()], command: 'echo "$FLEET_ITEM"', result_schema: {} },
      { id: "sum", host: "box", depends_on: ["each"], task: "Sum up.", command: readAll },
    ],
  });
  await rig.ok("launch", root, "--wait");
  expect(JSON.parse(read(root, "workers/far.x/result.json"))).toEqual({ text: "'$(x)" });
  expect(read(root, "workers/sum/result.md")).toBe("101\n");
});
