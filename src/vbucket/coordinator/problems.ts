import { KetamaError } from "../../base/error.ts";
import { listVBuckets } from "../../base/wording.ts";

/** Why something cannot be done for a vbucket. */
export interface Problem {
  code: string;
  /** Gives the text for all the vbuckets that share it, such as `vbuckets 1, 2`. */
  describe(vbuckets: string): string;
}

/** Only a person can settle these. */
const DECISION_CODES = [
  "stale-owner",
  "rival-owners",
  "owner-unknown",
  "no-copy",
];
const MAX_LISTED = 5;

/** What a coordinator had to leave undone, with each cause told once. */
export class Problems {
  readonly #action: string;
  readonly #shared = new Map<string, Problem & { vbuckets: Set<number> }>();
  readonly #errors = new Map<string, KetamaError>();

  constructor(action: string) {
    this.#action = action;
  }

  add(vbucket: number, problem: Problem): void {
    const name = problem.describe("");
    if (!this.#shared.has(name)) {
      this.#shared.set(name, { ...problem, vbuckets: new Set() });
    }
    this.#shared.get(name)!.vbuckets.add(vbucket);
  }

  addError(error: KetamaError): void {
    this.#errors.set(error.message, error);
  }

  /** Forgets what was found of each vbucket, before they are all looked at again. */
  forgetVBuckets(): void {
    this.#shared.clear();
  }

  get needsDecision(): boolean {
    return [...this.#shared.values()].some(({ code }) =>
      DECISION_CODES.includes(code)
    );
  }

  /** Those that need a decision come first. */
  list(): KetamaError[] {
    const shared = [...this.#shared.values()].map((problem) => {
      const text = problem.describe(listVBuckets([...problem.vbuckets]));
      return new KetamaError(problem.code, `Cannot ${this.#action}: ${text}`);
    });
    const needsPerson = ({ code }: KetamaError): boolean =>
      DECISION_CODES.includes(code);
    return [
      ...shared.filter(needsPerson),
      ...this.#errors.values(),
      ...shared.filter((error) => !needsPerson(error)),
    ];
  }

  /** Throws one error for all of them, with the code of the first. */
  throwIfAny(): void {
    const all = this.list();
    if (all.length === 0) return;
    if (all.length === 1) throw all[0];
    const told = all.slice(0, MAX_LISTED).map(({ message }) => message);
    const untold = all.length - told.length;
    if (untold > 0) told.push(`There are ${untold} more`);
    throw new KetamaError(all[0].code, told.join(". "), { cause: all[0] });
  }
}
