// Graphite's carbon.conf and carbonate.conf, whose sections have DESTINATIONS.
import { show } from "../../base/error.ts";
import { checkPoolSize } from "../../continuum/pool.ts";
import { checkAddress, isPort } from "../../server_file/address_shapes.ts";
import type {
  Candidate,
  Format,
  ServerLine,
  Source,
} from "../../server_file/format.ts";
import { variablesOf } from "../../server_file/formats/variables.ts";
import type { Context } from "../../syntax/context.ts";
import { fieldsOf, lookUp, textOf, type Tree } from "../../syntax/tree.ts";

/** `cache:2004`, `cache:2004:a` or `[::1]:2004:a`, where `a` is the instance. */
const DESTINATION = /^(?:\[[^\]]+\]|[^\s:]+):(\d+)(?::[^\s:]+)?$/;
const DAEMON = /^(relay|aggregator|main)\b/;
const OWN_SETTINGS = ["RELAY_METHOD", "REPLICATION_FACTOR"];

function readDestinations(tree: Tree, context: Context): ServerLine[] {
  const { line, error } = tree;
  if (error) context.refuse(line, error);
  const addresses = textOf(tree).split(",").map((each) => each.trim()).filter(
    Boolean,
  );
  checkPoolSize(addresses.length, context.action(line));
  return addresses.map((address) => {
    const row = { line, text: address };
    checkAddress(address.replace(/\s/g, ""), row, context);
    if (!isPort(DESTINATION.exec(address)?.[1] ?? "")) {
      const rule = "a destination must be HOST:PORT or HOST:PORT:INSTANCE";
      context.refuseRow(row, rule, "put commas between them");
    }
    return { line, address, weight: 1 };
  });
}

function findInSection(name: string, source: Source): Candidate[] {
  const { context, options } = source;
  const root = variablesOf(source);
  // `[relay:b]` is an instance of `[relay]`, and has its settings too.
  const setting = (key: string) =>
    lookUp(root, name, key) ?? lookUp(root, name.split(":")[0], key) ??
      lookUp(root, key);
  const destinations = lookUp(root, name, "DESTINATIONS") ??
    lookUp(root, "DESTINATIONS");
  if (!destinations && !(name && setting("DESTINATIONS"))) return [];
  const method = setting("RELAY_METHOD");
  const hash = setting("ROUTER_HASH_TYPE") ?? setting("HASHING_TYPE");
  const unfit = [
    !/^((aggregated-)?consistent-hashing)?$/.test(textOf(method)) && method,
    !/^(carbon_ch|None)?$/.test(textOf(hash)) && hash,
  ].find(Boolean) || undefined;
  const { line } = setting("DESTINATIONS")!;

  function read() {
    if (unfit && !options.takesAnyPool) {
      const rule =
        "the dialect carbon is for consistent-hashing with carbon_ch";
      context.refuse(unfit.line, { rule, found: textOf(unfit) });
    }
    if (!method && name.startsWith("relay")) {
      context.guess(
        line,
        "took this for a ring, which needs RELAY_METHOD = consistent-hashing",
      );
    } else if (textOf(method).startsWith("aggregated")) {
      context.warn(
        line,
        `with ${show(textOf(method))}, look up the aggregate's name`,
      );
    }
    if (Number(textOf(setting("REPLICATION_FACTOR"))) > 1) {
      context.warn(
        line,
        "with REPLICATION_FACTOR, a metric also goes to other servers",
      );
    }
    const servers = readDestinations(setting("DESTINATIONS")!, context);
    return { servers, dialect: { name: "carbon" } };
  }
  const isNoRing = Boolean(unfit) && !options.takesAnyPool;
  return [{
    rank: "program",
    path: [name, "DESTINATIONS"].filter(Boolean),
    line,
    isNoRing,
    read,
  }];
}

/** The sections, or "" for a part of one that was copied without its title. */
function sectionsOf(source: Source): string[] {
  const root = variablesOf(source);
  if (lookUp(root, "DESTINATIONS")) return [""];
  return [...fieldsOf(root).keys()];
}

export const CARBON: Format = {
  name: "carbon",
  title: "carbon's configuration",
  detect: (source) =>
    source.text.includes("DESTINATIONS") && sectionsOf(source).some((name) => {
      const section = name
        ? lookUp(variablesOf(source), name)
        : variablesOf(source);
      return lookUp(section, "DESTINATIONS") &&
        (DAEMON.test(name) || OWN_SETTINGS.some((key) => lookUp(section, key)));
    }),
  find: (source) =>
    sectionsOf(source).flatMap((name) => findInSection(name, source)),
};
