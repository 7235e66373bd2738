// The text that is hashed for a server's points.
import { refuse, show } from "../../base/error.ts";
import type { Server } from "../../continuum/pool.ts";
import { hostAndPort, withoutBrackets } from "../address.ts";
import type { FullRecipe } from "./recipe.ts";

export type LabelSteps = Pick<
  FullRecipe,
  "label" | "impliedPort" | "socketsHavePort" | "omittedPort" | "ipv6Brackets"
>;

const FIELDS = [
  "address",
  "host",
  "port",
  "name",
  "position",
  "index",
] as const;
type Field = typeof FIELDS[number];

/** A template is its fields, each with the text before it, and then a tail. */
interface Template {
  readonly parts: { before: string; field: Field }[];
  readonly tail: string;
}

/** A doubled brace, a field such as `{host}`, a lone brace, or other text. */
const TOKEN = /\{\{|\}\}|\{[^{}]*\}|[{}]|[^{}]+/g;

export function parseLabel(label: string, action = "use the recipe"): Template {
  const parts: Template["parts"] = [];
  let text = "";
  for (const token of label.match(TOKEN) ?? []) {
    if (token === "{{" || token === "}}") text += token[0];
    else if (token[0] !== "{" && token[0] !== "}") text += token;
    else {
      const field = FIELDS.find((name) => token === `{${name}}`) ??
        refuse("invalid-option", {
          action,
          rule: `label cannot hold ${show(token)}`,
          found: label,
          remedy:
            "its fields are {address}, {host}, {port}, {name}, {position} and {index}, and a brace is written twice",
        });
      parts.push({ before: text, field });
      text = "";
    }
  }
  const indexes = parts.filter(({ field }) => field === "index").length;
  if (indexes === 0 || indexes === parts.length) {
    refuse("invalid-option", {
      action,
      rule:
        "label must hold {index} and a part of the server, so that its digests differ",
      found: label,
      remedy: 'libketama\'s is "{address}-{index}"',
    });
  }
  return { parts, tail: text };
}

/** What fills each field. The port is `undefined` where it is left out. */
function fieldValues(
  server: Server,
  { impliedPort, socketsHavePort, omittedPort, ipv6Brackets }: LabelSteps,
): Partial<Record<Field, string>> {
  const written = hostAndPort(server.address);
  const host = ipv6Brackets ? written.host : withoutBrackets(written.host);
  const takesPort = socketsHavePort || !host.startsWith("/");
  const known = written.port ??
    (takesPort ? impliedPort?.toString() : undefined);
  const port = Number(known) === omittedPort ? undefined : known;
  const address = port === undefined ? host : `${host}:${port}`;
  return { address, host, port, name: server.name ?? address };
}

/**
 * Gives a server's label as the pieces round its index, so that label `i` is
 * `pieces.join(String(i))`. In libketama they are `["10.0.0.1:11211-", ""]`.
 */
export function labeller(
  steps: LabelSteps,
): (server: Server, position: number) => string[] {
  const { parts, tail } = parseLabel(steps.label);
  return (server, position) => {
    const values = fieldValues(server, steps);
    values.position = String(position);
    const pieces: string[] = [];
    let piece = "";
    parts.forEach(({ before, field }, at) => {
      if (field === "index") {
        pieces.push(piece + before);
        piece = "";
        return;
      }
      const value = values[field];
      const joinsMissingPort = value === undefined &&
        parts[at - 1]?.field === "host";
      if (!joinsMissingPort) piece += before + (value ?? "");
    });
    return [...pieces, piece + tail];
  };
}
