// The words for each reason that a vbucket is left as it is.
import type { Problem } from "./problems.ts";
import { type Copy, isSetupFault, type Survey } from "./survey.ts";

/** A server that is set up wrongly is not down, so its own code is given. */
export function waitsFor(addresses: string[], { silent }: Survey): Problem {
  const names = addresses.join(" or ");
  const fault = addresses.flatMap((address) => silent.get(address) ?? [])
    .find(isSetupFault);
  return {
    code: fault?.code ?? "unreachable",
    describe: (vbuckets) =>
      `${names} may be the owner of ${vbuckets}, and cannot be asked`,
  };
}

export function rivalOwners(rivals: Copy[]): Problem {
  const names = rivals.map(({ address }) => address).join(" and ");
  return {
    code: "rival-owners",
    describe: (vbuckets) =>
      `${names} have each been the owner of ${vbuckets}, and may hold different writes`,
  };
}

export function staleOwner(owner: string, replica: string): Problem {
  return {
    code: "stale-owner",
    describe: (vbuckets) =>
      `${owner} is older than its replica ${replica} in ${vbuckets}, as if restored from a backup`,
  };
}

export const ONLY_OLDER: Problem = {
  code: "owner-unknown",
  describe: (vbuckets) => `these servers have only older copies of ${vbuckets}`,
};

export function noCopy(copies: Copy[]): Problem {
  const [to] = copies.flatMap(({ movedTo, handOver }) =>
    handOver?.to ?? movedTo ?? []
  );
  const trail = to === undefined ? "" : `, which went to ${to}`;
  return {
    code: "no-copy",
    describe: (vbuckets) => `none of these servers has ${vbuckets}${trail}`,
  };
}

export function damaged({ address, damage }: Copy): Problem {
  return {
    code: "damaged",
    describe: () => `${address} has a damaged copy. ${damage}`,
  };
}

export function cannotStream({ address, state }: Copy): Problem {
  const condition = state === "replica" ? "not yet filled" : state;
  return {
    code: "wrong-state",
    describe: (vbuckets) => `${address} is ${condition} for ${vbuckets}`,
  };
}

export function mustNotOverwrite({ address, state }: Copy): Problem {
  const role = state === "pending"
    ? "is being handed"
    : "has been the owner of";
  return {
    code: "wrong-state",
    describe: (vbuckets) => `${address} ${role} ${vbuckets}`,
  };
}

export function behindInChain(source: string, replica: string): Problem {
  return {
    code: "wrong-state",
    describe: (vbuckets) =>
      `${source} has yet to catch up with ${replica} in ${vbuckets}`,
  };
}
