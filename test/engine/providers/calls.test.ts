import { expect, test } from "vitest";
import { effectOf, startsBackgroundJob } from "../../../lib/engine/providers/call-kinds.ts";
import { trackCalls } from "../../../lib/engine/providers/calls.ts";

test.for([
  ["echo new > a.md", "write"],
  ["cd src && sed -E -i s/a/b/ a.md", "write"],
  ["cat <<'END' | tee a.md\nit's here\nEND", "write"],
  ["grep -rn 'a > b' src 2>/dev/null | head", "read"],
  ["sed -n 1,20p a-i.md", "read"],
  ["npm test 2>&1", "unknown"],
  ["python3 - <<END\nprint(1 > 0)\nEND", "unknown"],
])("the effect of %j is %s", ([subject = "", effect]) => {
  expect(effectOf({ name: "Bash", subject })).toBe(effect);
});

test.for([
  ["npm run build >log 2>&1 &", true],
  ["sh -c 'make & sleep 1'", true],
  ["make && make test &>log", false],
  ["curl 'localhost/?a&b' 2>&1 |& cat", false],
] as const)("whether %j starts a job in the background", ([subject, expected]) => {
  expect(startsBackgroundJob({ name: "bash", subject })).toBe(expected);
});

test.for([
  ["touch /x/a.md", "touch: cannot touch '/x/a.md': Read-only file system", "/x/a.md"],
  ["echo new >a.md", "/bin/bash: line 1: a.md: Read-only file system", "a.md"],
  ["echo new >a.md", "zsh:1: read-only file system: a.md", "a.md"],
  ["node save.js /x/a.md", "Error: EROFS: read-only file system, open '/x/a.md'", "/x/a.md"],
  ["npm test", "✓ reports EROFS: read-only file system, open '/x/a.md'", undefined],
  ["tail a.log", "cannot write 'a.log': Read-only file system", undefined],
])("a sandbox's refusal of %j is read from %j", ([command, output = "", path]) => {
  const calls = trackCalls(() => undefined);
  calls.start("1", "run_shell_command", { command });
  expect(calls.end("1", output, false)).toMatchObject([path ? { type: "call-refused", path } : { type: "call-ended" }]);
});

test("the results of parallel calls reach their own calls, in any order", () => {
  const calls = trackCalls(() => "outside");
  for (const id of ["a", "b"]) calls.start(id, "Write", { file_path: `/${id}` });
  expect([...calls.end("b", "No.", true), ...calls.end("a", "Written.", false)]).toMatchObject([
    { type: "call-refused", path: "/b" },
    { type: "call-ended", subject: "/a" },
  ]);
});
