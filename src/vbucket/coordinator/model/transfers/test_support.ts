// Transfers, failovers and replication over a network that loses and repeats messages.
import fc from "fast-check";
import { SEEDED } from "../../../../test_support.ts";
import { rebalance, transfer } from "../../../mod.ts";
import {
  anyName,
  DISKS,
  mapWith,
  NETWORK,
  operation,
  schedulesOf,
  weighted,
  World,
} from "../test_support.ts";

const CLIENTS = [
  weighted(10, "read", operation),
  weighted(8, "write", operation),
  weighted(3, "delete", operation),
];
const TRANSFERS = schedulesOf(
  weighted(50, "deliver"),
  ...NETWORK,
  ...CLIENTS,
  weighted(8, "transfer", { step: fc.constantFrom(1, 2) }),
  weighted(1, "abort", { from: anyName, to: anyName }),
  weighted(2, "rebalance", { to: anyName }),
  weighted(1, "restart", { name: anyName }),
);
export const OPERATIONS = schedulesOf(
  weighted(10, "deliver"),
  weighted(25, "deliverMany", { count: fc.nat(60) }),
  ...NETWORK,
  ...CLIENTS,
  weighted(4, "readByClient", operation),
  weighted(8, "replicate", { topology: fc.constantFrom("fan", "chain") }),
  weighted(5, "rebalance", { to: anyName }),
  weighted(2, "failover"),
  weighted(2, "backUp"),
  weighted(6, "restore", { name: anyName }),
  weighted(4, "restart", { name: anyName }),
);

export const REAL = {
  schedules: TRANSFERS,
  replicas: 0,
  disk: DISKS.plain,
  transfer,
  arrive: (host, call, args) => host[call](...args),
};

export function safety(subject, seen = {}) {
  return fc.asyncProperty(subject.schedules, async (schedule) => {
    const world = new World(subject, seen);
    try {
      const map = mapWith("a", subject.replicas);
      await rebalance(map, { connect: world.direct, init: true });
      for (const step of schedule) {
        await world[step.kind](step);
        await world.check();
      }
      await world.finish();
    } finally {
      await world.close();
    }
  });
}

const deliveries = (count) => Array(count).fill({ kind: "deliver" });

/** A restart hides a transfer at its destination, while a read is on its way. */
const LATE_READ = [
  { kind: "transfer", step: 1 },
  ...deliveries(9),
  { kind: "transfer", step: 2 },
  ...deliveries(4),
  { kind: "restart", name: "a" },
];

/** The owner goes back to before a write that its replica has. */
export const RESTORED_OWNER = [
  { kind: "backUp" },
  { kind: "write", key: "k0", first: 0 },
  { kind: "replicate", topology: "fan" },
  { kind: "deliverMany", count: 60 },
  { kind: "restore", name: "a" },
  { kind: "rebalance", to: "a" },
  { kind: "deliverMany", count: 60 },
];

export async function checkTransfers(numRuns) {
  const seen = {};
  await fc.assert(safety(REAL, seen), {
    ...SEEDED,
    numRuns,
    examples: [[LATE_READ]],
  });
  return seen;
}

export async function checkOperations({ kind, replicas, numRuns }) {
  const seen = {};
  const subject = {
    ...REAL,
    schedules: OPERATIONS,
    replicas,
    disk: DISKS[kind],
  };
  await fc.assert(safety(subject, seen), {
    ...SEEDED,
    numRuns,
    examples: [[RESTORED_OWNER]],
  });
  return seen;
}
