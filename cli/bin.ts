#!/usr/bin/env node
// Node 20 has no `import.meta.main`, so the installed command starts here.
import process from "node:process";
import { main } from "./main.ts";

process.exitCode = await main(process.argv.slice(2));
