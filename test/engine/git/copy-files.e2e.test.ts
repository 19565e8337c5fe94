import { expect, test } from "vitest";
import { startWorkspaces } from "./rig.ts";

test("copy_files keeps links and modes, and no link leads back into the checkout", async () => {
  const { dir, repo, open } = startWorkspaces({ ".gitignore": "node_modules/\n", "packages/cart/index.js": "user" });
  repo.sh(`
    mkdir -p node_modules/.bin node_modules/tool ../global ../other; cd node_modules; chmod 700 tool
    printf '#!/usr/bin/env node\\nrequire("./lib.js")' > tool/cli.js; chmod 755 tool/cli.js
    echo 'console.log("ran")' > tool/lib.js; chmod 600 tool/lib.js
    ln -s ../tool/cli.js .bin/tool
    ln -s ../packages/cart relative; ln -s '${repo.path}/packages/cart' absolute
    ln -s '${repo.path}/packages/cart' ../../global/cart; ln -s ../../global/cart linked
    ln -s ../relative/dist/cli.js .bin/unbuilt; ln -s ../../other other; ln -s loop loop`);
  const { sh } = await open({ copy_files: ["node_modules"] });
  sh("echo worker > packages/cart/index.js; cd packages/cart; mkdir dist; echo built > dist/cli.js");
  expect(sh(`cd node_modules; '${process.execPath}' .bin/tool; test -x .bin/tool`)).toBe("ran");
  expect(sh("cd node_modules; cat relative/index.js absolute/index.js linked/index.js .bin/unbuilt")).toBe(
    "worker\nworker\nworker\nbuilt",
  );
  expect(sh("cd node_modules; readlink .bin/tool other")).toBe(`../tool/cli.js\n${dir}/other`);
  expect(sh("cd node_modules; ls -ld tool tool/lib.js | cut -c1-10")).toBe("drwx------\n-rw-------");
});

test("a link to settings that are not copied becomes a private copy, which is never committed", async () => {
  const { repo, open } = startWorkspaces();
  repo.sh(`
    echo KEY=1 > ../secrets; ln -s ../secrets .env; echo local > .env.real; ln -s .env.real .env.local
    mkdir ../shared; echo key > ../shared/key.pem; ln -s . ../shared/self; ln -s ../shared certs`);
  const { sh, run, work } = await open({ copy_files: [".env", ".env.local", "certs"] });
  expect(sh("cat .env .env.local certs/self/key.pem")).toBe("KEY=1\nlocal\nkey");
  await run("echo changed | tee .env .env.local certs/key.pem work.txt");
  expect(repo.sh("cat .env .env.local certs/key.pem")).toBe("KEY=1\nlocal\nkey");
  expect(repo.files(work.branch)).toEqual(["shared.txt", "work.txt"]);
});
