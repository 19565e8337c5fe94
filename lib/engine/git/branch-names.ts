// git keeps branches like files in folders, so a branch `fleet` rules out `fleet/shop/cart`, and the other way round.

import type { Git } from "./git.ts";

export const branchesOf = async (repo: Git): Promise<string[]> =>
  (await repo.run(["for-each-ref", "--format=%(refname:lstrip=2)", "refs/heads"])).split("\n").filter(Boolean);

/** Returns the branch that makes it impossible to create one of this name, if any. */
export const branchInTheWay = (name: string, branches: string[]): string | undefined =>
  branches.find((other) => name.startsWith(`${other}/`) || other.startsWith(`${name}/`));

/** Returns a name that git can create. The part of `wanted` that is taken gets the suffix `-2`, `-3` and so on. */
export function freeBranchName(wanted: string, branches: string[]): string {
  const parts = wanted.split("/");
  return parts.reduce((parent, part, index) => {
    const usual = parent ? `${parent}/${part}` : part;
    const isTaken = (name: string): boolean =>
      branches.includes(name) || (index === parts.length - 1 && branchInTheWay(name, branches) !== undefined);
    let name = usual;
    for (let number = 2; isTaken(name); number++) name = `${usual}-${number}`;
    return name;
  }, "");
}

/** Like `freeBranchName`, for a branch that later runs use again: one that an earlier run created is not in the way. */
export function reusableBranchName(wanted: string, branches: string[]): string {
  const variant = new RegExp(`^${wanted.replaceAll(".", "\\.").replaceAll("/", "(-\\d+)?/")}$`);
  if (branches.includes(wanted)) return wanted;
  const earlier = branches.find((name) => variant.test(name));
  if (earlier || !branchInTheWay(wanted, branches)) return earlier ?? wanted;
  // Only the first part is numbered, because `fleet-merged/shop-2` may belong to another fleet.
  for (let number = 2; ; number++) {
    const name = wanted.replace("/", `-${number}/`);
    if (!branchInTheWay(name, branches)) return name;
  }
}
