// The last stage: new pools and keys, aimed at the supposed ring, on which any
// step that is wrong would show. A recipe is reported only if it predicts them.
import { inParallel } from "../../src/base/in_parallel.ts";
import { isAnswered, type Probe } from "../trials/trials.ts";
import type { Inquiry } from "./inquiry.ts";
import {
  onEnds,
  onExactHits,
  onTies,
  tiesInSmallPools,
} from "./edge_questions.ts";
import {
  onAddresses,
  onKeys,
  onLargeWeights,
  onRepeats,
  onWeights,
} from "./pool_questions.ts";
import type { Question, Setting, Topic } from "./question.ts";

export interface Answered {
  readonly topic: Topic;
  readonly probe: Probe;
}

const TOPIC_MAKERS = [
  onKeys,
  onEnds,
  onWeights,
  onLargeWeights,
  onAddresses,
  onRepeats,
  onExactHits,
  onTies,
];

async function put(
  inquiry: Inquiry,
  questions: Question[],
): Promise<Answered[]> {
  const answered: Answered[] = [];
  await inParallel(questions.entries(), async ([at, { topic, pool, keys }]) => {
    answered[at] = { topic, probe: await inquiry.ask(topic, pool, keys) };
  }, inquiry.trials.jobs);
  return answered;
}

/** Puts new questions on every topic to the port, aimed at this change's ring. */
export async function challenge(setting: Setting): Promise<Answered[]> {
  const { inquiry, change } = setting;
  const questions: Question[] = [];
  for (const on of TOPIC_MAKERS) {
    await inquiry.progress("new pools to try it on");
    questions.push(...on(setting));
  }
  const answered = await put(inquiry, questions);
  const ties = answered.find(({ topic }) => topic === "ties")?.probe;
  if (!ties || isAnswered(ties)) return answered;
  return [...answered, ...await put(inquiry, tiesInSmallPools(ties, change))];
}
