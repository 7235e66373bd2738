// Reads the page's fields, builds the rings, and has views.ts show them.
import {
  type Dialect,
  type ParseWarning,
  Ring,
  type Server,
} from "@ketama/ketama";
import { dialectByName } from "@ketama/ketama/dialects";
import { readPool, type ReadPoolOptions } from "@ketama/ketama/pools";
import { byId, showMessages } from "./dom.ts";
import {
  type Scene,
  sceneOf,
  showKey,
  showScene,
  showShares,
} from "./views.ts";

const TYPING_PAUSE_MS = 150;
/** An error that asks for one of the fields under "More options". */
const MORE_OPTIONS = /--pool|--host|option|recipe/;

let scene: Scene | undefined;
let typingTimer: ReturnType<typeof setTimeout> | undefined;

function fieldValue(id: string): string | undefined {
  return byId(id).value.trim() || undefined;
}

/** Runs an action, and lists its warnings and its error in the element `id`. */
function attempt(
  id: string,
  action: (onWarning: (warning: ParseWarning) => void) => void,
): void {
  const warnings: string[] = [];
  try {
    action(({ line, message }) =>
      warnings.push(`${line ? `Line ${line}` : "Warning"}: ${message}`)
    );
    showMessages(id, warnings);
  } catch (error) {
    showMessages(id, warnings, (error as Error).message);
  }
}

function typedOptions(): object {
  try {
    return JSON.parse(fieldValue("options") ?? "{}");
  } catch {
    throw new Error(
      `Cannot read the dialect's options: they must be JSON, such as { "hash": "md5" }`,
    );
  }
}

/** The options that the text sets for this dialect, such as twemproxy's hash. */
function optionsInText(name: string, read: ReadPoolOptions): object {
  try {
    const quietly = { ...read, onWarning: () => {} };
    const { dialect } = readPool(byId("text").value, quietly);
    return dialect?.name === name ? dialect.options ?? {} : {};
  } catch {
    // Some pools can be read only in the chosen dialect, which is tried next.
    return {};
  }
}

function chosenDialect(read: ReadPoolOptions): Dialect | undefined {
  const name = fieldValue("dialect");
  if (!name) return undefined;
  const options = { ...optionsInText(name, read), ...typedOptions() };
  return dialectByName(name, options);
}

/** Fills the form with a server that is not in the pool, at the median weight. */
function suggestServer({ servers }: Ring): void {
  const taken = new Set(servers.map(({ address }) => address));
  let host = 1;
  while (taken.has(`10.0.0.${host}:11211`)) host++;
  const weights = servers.map(({ weight = 1 }) => weight).sort((a, b) => a - b);
  byId("new-address").value = `10.0.0.${host}:11211`;
  byId("new-weight").value = String(weights[Math.floor(weights.length / 2)]);
}

function chosenServer(): Server {
  return scene!.ring.servers[byId<HTMLSelectElement>("server").selectedIndex];
}

function showChosenWeight(): void {
  byId("weight").value = String(chosenServer().weight ?? 1);
}

function show(next: Scene): void {
  scene = next;
  showScene(scene);
  const select = byId<HTMLSelectElement>("server");
  const chosen = select.value;
  select.replaceChildren();
  for (const { address } of scene.ring.servers) {
    select.add(new Option(address, address, false, address === chosen));
  }
  showChosenWeight();
  suggestServer(scene.ring);
}

function loadPool(): void {
  clearTimeout(typingTimer);
  scene = undefined;
  byId("options").disabled = !fieldValue("dialect");
  showMessages("change-messages", []);
  attempt("messages", (onWarning) => {
    const read = {
      fileName: "the pool",
      pool: fieldValue("pool"),
      host: fieldValue("host"),
      onWarning,
    };
    const { servers, dialect } = readPool(byId("text").value, {
      ...read,
      dialect: chosenDialect(read),
    });
    // The reader has named each server that gets no point, with its line.
    const onRingWarning = (warning: ParseWarning): void => {
      if (!warning.message.includes("no point")) onWarning(warning);
    };
    show(sceneOf(new Ring(servers, { dialect, onWarning: onRingWarning })));
  });
  byId("text").ariaInvalid = String(!scene);
  if (
    MORE_OPTIONS.test(
      byId("messages").querySelector(".error")?.textContent ?? "",
    )
  ) {
    byId<HTMLDetailsElement>("more").open = true;
  }
  // The answers for the last pool do not hold for this text.
  for (const panel of document.querySelectorAll("#pool-panel ~ section")) {
    panel.toggleAttribute("inert", !scene);
  }
}

/** Shows the pool that `edit` gives beside the pasted one, or why it is refused. */
function changePool(edit: (servers: readonly Server[]) => Server[]): void {
  const { ring, original = ring } = scene!;
  attempt("change-messages", (onWarning) => {
    const options = { dialect: ring.dialect, onWarning };
    show(sceneOf(new Ring(edit(ring.servers), options), original));
  });
}

function addServer(servers: readonly Server[]): Server[] {
  const address = fieldValue("new-address") ?? "";
  if (servers.some((server) => server.address === address)) {
    throw new Error(`Cannot add ${address}: it is in the pool already`);
  }
  return [...servers, { address, weight: byId("new-weight").valueAsNumber }];
}

function setWeight(servers: readonly Server[]): Server[] {
  const chosen = chosenServer();
  const weight = byId("weight").valueAsNumber;
  return servers.map((each) => each === chosen ? { ...each, weight } : each);
}

function removeServer(servers: readonly Server[]): Server[] {
  if (servers.length === 1) {
    throw new Error("Cannot remove the last server: add another first");
  }
  const chosen = chosenServer();
  return servers.filter((each) => each !== chosen);
}

// serve.ts defines this from the package's own list, which is not exported.
declare const DIALECT_NAMES: string[];
for (const name of DIALECT_NAMES) {
  byId<HTMLSelectElement>("dialect").add(new Option(name));
}

byId("pool-panel").oninput = () => {
  clearTimeout(typingTimer);
  typingTimer = setTimeout(loadPool, TYPING_PAUSE_MS);
};
document.onsubmit = (event) => event.preventDefault();
byId("add").onsubmit = () => changePool(addServer);
byId("edit").onsubmit = () => changePool(setWeight);
byId("remove").onclick = () => changePool(removeServer);
byId("undo").onclick = loadPool;
byId("server").oninput = showChosenWeight;
byId("key").oninput = () => showKey(scene!);
byId("show-all").oninput = () => showShares(scene!);
loadPool();
