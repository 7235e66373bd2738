// Lists what the entry points export, a line for each name that a program can use.
import { join } from "node:path";
import ts from "typescript";
import { ROOT } from "../../src/test_support.ts";
import { readJson } from "../test_support.ts";

const entries = Object.entries(readJson("jsr.json").exports);
const program = ts.createProgram(entries.map(([, path]) => join(ROOT, path)), {
  strict: true,
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.NodeNext,
  allowImportingTsExtensions: true,
  noEmit: true,
});
const checker = program.getTypeChecker();
const DEEPEST = 3;

function isOurs(symbol) {
  return symbol.declarations?.some((declaration) =>
    !declaration.getSourceFile().fileName.includes("/node_modules/")
  );
}

function isPublic(member) {
  const flags = ts.getCombinedModifierFlags(member.declarations[0]);
  return !member.name.startsWith("#") && !(flags & ts.ModifierFlags.Private);
}

/** The members, arguments, results and literal values reachable from a type. */
function* partsOf(path, type, depth) {
  if (type.isUnion()) {
    for (const each of type.types) yield* partsOf(path, each, depth);
    return;
  }
  if (type.isStringLiteral()) yield `${path} = ${type.value}`;
  if (depth === DEEPEST || !(type.flags & ts.TypeFlags.StructuredType)) return;
  // Lists and promises are seen through, so that wrapping is no part of a name.
  if (type.symbol && !isOurs(type.symbol)) {
    const held = type.target ? checker.getTypeArguments(type) : [];
    for (const each of held) yield* partsOf(path, each, depth);
  }
  for (const member of type.getProperties().filter(isOurs).filter(isPublic)) {
    const name = member.name.replace(/^__@(\w+)@\d+$/, "[$1]");
    yield `${path}.${name}`;
    yield* partsOf(
      `${path}.${name}`,
      checker.getTypeOfSymbol(member),
      depth + 1,
    );
  }
  for (const call of type.getCallSignatures()) {
    yield* argumentsOf(path, call, depth);
    yield* partsOf(`${path}()`, call.getReturnType(), depth + 1);
  }
  for (const call of type.getConstructSignatures()) {
    yield* argumentsOf(path, call, depth);
  }
}

function* argumentsOf(path, call, depth) {
  for (const [i, parameter] of call.parameters.entries()) {
    yield `${path}(${i})`;
    const type = checker.getTypeOfSymbol(parameter);
    yield* partsOf(`${path}(${i})`, type, depth + 1);
  }
}

export function* describeExports() {
  for (const [entry, file] of entries) {
    const source = program.getSourceFile(join(ROOT, file));
    const module = checker.getSymbolAtLocation(source);
    for (const exported of checker.getExportsOfModule(module)) {
      const isAlias = exported.flags & ts.SymbolFlags.Alias;
      const symbol = isAlias ? checker.getAliasedSymbol(exported) : exported;
      if (symbol.flags & ts.SymbolFlags.Value) {
        const path = `${entry} ${exported.name}`;
        yield path;
        yield* partsOf(path, checker.getTypeOfSymbol(symbol), 0);
      }
      if (symbol.flags & ts.SymbolFlags.Type) {
        const path = `${entry} type ${exported.name}`;
        yield path;
        yield* partsOf(path, checker.getDeclaredTypeOfSymbol(symbol), 0);
      }
    }
  }
}
