// Lists the commands with their arguments and flags, hidden flags too.
import { Command } from "commander";
import { main } from "../../cli/main.ts";

/** The program is private to `main`, so it is caught as it starts to parse. */
async function catchProgram() {
  const { parseAsync } = Command.prototype;
  const parsers = [];
  Command.prototype.parseAsync = function () {
    parsers.push(this);
  };
  try {
    await main(["--help"]);
  } finally {
    Command.prototype.parseAsync = parseAsync;
  }
  return parsers[0];
}

function* describe(command, parent) {
  const path = `${parent}${command.name()}`;
  yield path;
  for (const i of command.registeredArguments.keys()) yield `${path} (${i})`;
  for (const { long, short, required } of command.options) {
    for (const flag of [long, short].filter(Boolean)) {
      yield `${path} ${flag}${required ? " VALUE" : ""}`;
    }
  }
  for (const child of command.commands) yield* describe(child, `${path} `);
}

export async function describeCommands() {
  return [...describe(await catchProgram(), "")];
}
