// The words for each reason that a vbucket is left as it is.
import { KetamaError } from "../../base/error.ts";
import { count } from "../../base/wording.ts";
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

export function heldBack(address: string): Problem {
  return {
    code: "stale-owner",
    describe: (vbuckets) =>
      `${address} has old data, so it does not serve ${vbuckets} either`,
  };
}

export function forked(copies: Copy[]): Problem {
  const names = copies.map(({ address }) => address).join(" and ");
  return {
    code: "forked-copies",
    describe: (vbuckets) =>
      `${names} each have writes in ${vbuckets} that the other lacks`,
  };
}

export function servesAfterFailover(address: string): Problem {
  return {
    code: "rival-owners",
    describe: (vbuckets) =>
      `${address} was failed over, but serves ${vbuckets}`,
  };
}

export function wasSuspended(address: string, vbuckets: number): KetamaError {
  const served = count(vbuckets, "vbucket");
  return new KetamaError(
    "suspended",
    `${address} was failed over, but came back as a second owner of ${served}. It has stopped serving, and its data is kept`,
  );
}

export function storageFails(address: string): KetamaError {
  return new KetamaError(
    "storage-failing",
    `The storage of ${address} is failing, as when its disk is full; its log has the cause`,
  );
}

export function stalled(replica: string, owner: string): Problem {
  return {
    code: "replica-stalled",
    describe: (vbuckets) =>
      `${replica} has stopped catching up with ${owner} in ${vbuckets}`,
  };
}

export const CHANGING: Problem = {
  code: "stale",
  describe: (vbuckets) => `${vbuckets} changed while the servers were asked`,
};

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
