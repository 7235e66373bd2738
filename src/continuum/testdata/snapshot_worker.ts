import { parentPort } from "node:worker_threads";
import { Ring } from "../../../mod.ts";

let ring;
parentPort.on("message", ({ snapshot, keys }) => {
  ring ??= Ring.fromSnapshot(snapshot);
  parentPort.postMessage(keys.map((key) => ring.get(key).address));
});
