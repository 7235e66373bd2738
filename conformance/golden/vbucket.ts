import bare4096 from "./vbucket/bare-4096.json" with { type: "json" };
import bare64 from "./vbucket/bare-64.json" with { type: "json" };
import envelope1024 from "./vbucket/envelope-1024.json" with { type: "json" };

export const cases: readonly unknown[] = [bare4096, bare64, envelope1024];
