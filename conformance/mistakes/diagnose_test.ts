import { SAMPLED, testMistake } from "./test_support.ts";

SAMPLED.forEach(testMistake);
