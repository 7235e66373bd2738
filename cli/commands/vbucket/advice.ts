// What the coordinating commands tell an operator when something stands in the way.
import { KetamaError } from "../../../src/base/error.ts";
import { listVBuckets } from "../../../src/base/wording.ts";
import type { Loss } from "../../../src/vbucket/coordinator/recover.ts";
import { printWarning } from "../../output/output.ts";

export interface Situation {
  command: "rebalance" | "coordinate" | "replicate" | "status" | "failover";
  init?: boolean;
}

const OTHER_MAP =
  "If a server that is not in this map has them, give `rebalance` its map too.";

/** By an error's code. */
function adviceIn({ command, init }: Situation): Record<string, string> {
  const again = ["rebalance", "replicate"].includes(command)
    ? "All else is done; run the same command again when every server answers. "
    : "";
  const ifNew = init
    ? "This pool has been started before, so it is not started empty."
    : "If the pool is new, start it with --init.";
  return {
    "no-copy":
      `${ifNew} ${OTHER_MAP} Only if they are gone for good, \`rebalance --accept-loss\` starts them empty.`,
    "owner-unknown":
      `${OTHER_MAP} If their server has lost its data, \`ketama vbucket failover\` promotes the freshest replicas and says how old they are.`,
    "rival-owners":
      "Save what you need from each. Then `rebalance --keep ADDRESS` keeps that server's copy and deletes the other's.",
    "stale-owner":
      "Nothing has been overwritten. `rebalance --accept-loss` goes on from the newest copy of each vbucket. Where both copies have new writes, or to go back to the older one, `rebalance --keep ADDRESS` keeps that server's.",
    "forked-copies":
      "Nothing has been changed. `failover --keep ADDRESS` promotes that server's copy, and gives up the other's writes.",
    "suspended":
      "To save the writes that only it has, copy its folder before you plan it back in.",
    "replica-stalled":
      "`ketama vbucket coordinate` or `replicate` feeds the replicas. If one is running, its log says why it cannot.",
    "unreachable": command === "failover"
      ? ""
      : `${again}For a server that is gone for good, see \`ketama vbucket failover\`.`,
    "unauthorized":
      "Give every server and command the same secret, in KETAMA_SECRET or --secret-file.",
    "transfer-aborted": again,
    "transfer-unsettled":
      `${again}That vbucket may refuse requests until both of its servers answer.`,
    "stale": command === "coordinate"
      ? ""
      : "Another coordinator may be running. If none is, run the same command again.",
    "wrong-state": command === "replicate"
      ? "If a server has restarted, run `ketama vbucket rebalance`. If the map has changed, start again with the new one."
      : "",
    "no-owner":
      "`ketama vbucket coordinate` or `rebalance` brings them back, or says why it cannot.",
  };
}

/** The message, and on a second line what to do about it. */
export function explain(
  { code = "", message }: { code?: string; message: string },
  situation: Situation,
): string {
  const advice = adviceIn(situation)[code]?.trim();
  return advice ? `${message}\n${advice}` : message;
}

/** Problems of one kind share their advice, so it follows the last of them. */
export function explainAll(
  problems: { code?: string; message: string }[],
  situation: Situation,
): string[] {
  return problems.map((problem, i) => {
    const isLast = !problems.slice(i + 1).some(({ code }) =>
      code === problem.code
    );
    return isLast ? explain(problem, situation) : problem.message;
  });
}

/** For `catch`: throws the same error, with advice. */
export function adviseIn(situation: Situation): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof KetamaError)) throw error;
    throw new KetamaError(error.code, explain(error, situation));
  };
}

const LOSSES: Record<
  Loss["kind"],
  (address: string, vbuckets: string) => string
> = {
  "emptied": (address, vbuckets) =>
    `every key is lost in ${vbuckets}, now empty on ${address}`,
  "rolled-back": (address, vbuckets) =>
    `the latest writes may be lost in ${vbuckets}, now served from the copy on ${address}`,
  "discarded": (address, vbuckets) =>
    `deleted the copy of ${vbuckets} on ${address}, with any writes that only it had`,
};

export function warnOfLosses(losses: Loss[]): void {
  for (const [kind, describe] of Object.entries(LOSSES)) {
    const ofKind = losses.filter((loss) => loss.kind === kind);
    for (const address of new Set(ofKind.map((loss) => loss.address))) {
      const here = ofKind.filter((loss) => loss.address === address);
      printWarning(
        describe(address, listVBuckets(here.map((loss) => loss.vbucket))),
      );
    }
  }
}
