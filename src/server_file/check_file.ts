import { decodeText } from "../base/decode_text.ts";
import { utf8 } from "../hash/key.ts";
import { readAsLibketama, type Reading } from "./libketama_reader.ts";
import { describeReading } from "./parse_servers.ts";
import type { WeightedServer } from "../continuum/pool.ts";
import { readServerLines } from "./server_lines.ts";

const LIBKETAMA_MAX_ADDRESS_BYTES = 21;
const LIBKETAMA_MAX_SERVERS = 117;

export interface LineCheck {
  line: number;
  /** What the line means; null for a blank line, a comment or a header. */
  meant: WeightedServer | null;
  /** How libketama gets it wrong; null where it does not. */
  problem: string | null;
}

function findProblem(
  meant: WeightedServer | null,
  readings: Reading[],
): string | null {
  if (readings.some(({ weight }) => !weight)) {
    return "libketama refuses the file at this line";
  }
  const read = readings.at(-1);
  if (meant?.address !== read?.address || meant?.weight !== read?.weight) {
    return `libketama silently reads ${describeReading(read)}`;
  }
  const bytes = meant ? utf8(meant.address).length : 0;
  return bytes > LIBKETAMA_MAX_ADDRESS_BYTES
    ? `libketama holds addresses of up to 21 bytes, and this has ${bytes}`
    : null;
}

/** Sets what each line of a readable file means beside libketama's reading. */
export function checkLines(bytes: Uint8Array, fileName: string): LineCheck[] {
  const servers = readServerLines(decodeText(bytes), {
    action: (line) => `read ${fileName}, line ${line}`,
    warn() {},
  });
  const meanings = new Map(servers.map(({ line, ...meant }) => [line, meant]));
  const readings = new Map<number, Reading[]>();
  for (const reading of readAsLibketama(bytes)) {
    const earlier = readings.get(reading.line);
    if (earlier) earlier.push(reading);
    else readings.set(reading.line, [reading]);
  }
  const crashLine = servers[LIBKETAMA_MAX_SERVERS]?.line;
  return [...new Set([...meanings.keys(), ...readings.keys()])]
    .sort((a, b) => a - b)
    .map((line) => {
      const meant = meanings.get(line) ?? null;
      const problem = line === crashLine
        ? `libketama crashes past ${LIBKETAMA_MAX_SERVERS} servers`
        : findProblem(meant, readings.get(line) ?? []);
      return { line, meant, problem };
    });
}
