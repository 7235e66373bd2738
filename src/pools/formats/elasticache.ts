// ElastiCache's reply to `config get cluster`, whole or only its body:
//
//   CONFIG cluster 0 78
//   4
//   a.cache.example|10.0.0.1|11211 b.cache.example|10.0.0.2|11211
//
//   END
import {
  type Format,
  type ServerLine,
  wholeFile,
} from "../../server_file/format.ts";
import { checkPoolSize } from "../../continuum/pool.ts";
import {
  bracketed,
  checkAddress,
  isPort,
} from "../../server_file/address_shapes.ts";
import type { Context } from "../../syntax/context.ts";
import type { TextSpan } from "../../syntax/lines.ts";
import { rowsOf } from "../../server_file/rows.ts";

/** The command, as a terminal echoes it. Engines before 1.4.14 use the second. */
const COMMAND = /^(config\s+get\s+cluster|get\s+AmazonElastiCache:cluster)$/;
/** Its length is not checked, since a change of line ends would spoil it. */
const HEADER =
  /^(CONFIG\s+cluster|VALUE\s+AmazonElastiCache:cluster)\s+\d+\s+\d+$/;
const VERSION = /^\d+$/;
/** `NAME|IP|PORT`, where the IP address may be missing. */
const NODE = /^([^|]*)\|([\da-f.:]*)\|(\d+)$/i;
/** A row that starts with a node. `cache|11211|2` has no IP address, and is none. */
const FIRST_NODE =
  /^[^\s|]{0,300}\|([\da-f]{0,4}[.:][\da-f.:]{1,50})?\|\d+(\s|$)/i;
/** What telnet prints round the reply. AWS's guide fetches it that way. */
const TELNET =
  /^(\W{0,2}telnet |Trying |Connected to |Escape character is |Connection closed|quit$|\^\]$)/;
/** Telnet's lines, the command, the header and the version. */
const MAX_OPENING_ROWS = 8;

function isReply(span: TextSpan): boolean {
  let count = 0;
  for (const row of rowsOf(span)) {
    const text = row.text.trim();
    if (HEADER.test(text) || FIRST_NODE.test(text)) return true;
    const isOpening = [TELNET, COMMAND, VERSION].some((each) =>
      each.test(text)
    );
    if (!isOpening || ++count > MAX_OPENING_ROWS) break;
  }
  return false;
}

function readNode(node: TextSpan, context: Context): ServerLine {
  const [, name, ip, port] = NODE.exec(node.text) ?? [];
  const host = name || ip;
  if (!host || !isPort(port)) {
    context.refuseRow(node, "a node must be NAME|IP|PORT");
  }
  checkAddress(host, node, context);
  return { line: node.line, address: `${bracketed(host)}:${port}`, weight: 1 };
}

function readReply(span: TextSpan, context: Context): ServerLine[] {
  const servers: ServerLine[] = [];
  let hasHeader = false;
  let hasEnded = false;
  for (const row of rowsOf(span)) {
    const text = row.text.trim();
    if (TELNET.test(text)) continue;
    if (hasEnded) context.refuseRow(row, "nothing must follow END");
    hasHeader ||= HEADER.test(text);
    hasEnded = text === "END";
    const isOpening = servers.length === 0 &&
      [COMMAND, HEADER, VERSION].some((pattern) => pattern.test(text));
    if (hasEnded || isOpening) continue;
    for (const [node] of text.matchAll(/\S+/g)) {
      servers.push(readNode({ text: node, line: row.line }, context));
      checkPoolSize(servers.length, context.action(row.line));
    }
  }
  if (hasHeader && !hasEnded) {
    context.refuse(0, {
      rule: "a whole reply must end with END",
      remedy: "it may have been cut short, so fetch it again",
    });
  }
  return servers;
}

export const ELASTICACHE: Format = {
  name: "elasticache",
  title: "list of ElastiCache nodes",
  detect: isReply,
  find: (source) =>
    wholeFile(
      source.line,
      () => ({ servers: readReply(source, source.context) }),
    ),
};
