import { MISTAKES } from "./catalogue.ts";
import { SAMPLED, testMistake } from "./test_support.ts";

for (const { id } of MISTAKES) {
  if (!SAMPLED.includes(id)) testMistake(id);
}
