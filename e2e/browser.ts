import process from "node:process";
import { chromium } from "playwright-core";
import { output } from "../cli/test_support.ts";

/** These keep Chromium from calling its maker. */
const OFFLINE_FLAGS = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-quic",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** Starts the Chromium that `CHROMIUM` names, or the one on the path. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: process.env.CHROMIUM ??
      output(["sh", "-c", "command -v chromium"]).trim(),
    args: OFFLINE_FLAGS,
  });
}
