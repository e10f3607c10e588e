import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import * as oniguruma from "vscode-oniguruma";
import { INITIAL, parseRawGrammar, Registry } from "vscode-textmate";

// Stands in for VS Code's C grammar. Its braces, like those of the real one, can be left open.
const C_GRAMMAR = JSON.stringify({
  scopeName: "source.c",
  patterns: [
    { name: "keyword.control.c", match: "return" },
    { name: "meta.block.c", begin: "\\{", end: "\\}" },
  ],
});

const grammar = new Registry({
  onigLib: oniguruma
    .loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")))
    .then(() => oniguruma),
  loadGrammar: (scope) => {
    const text =
      scope === "source.c" ? C_GRAMMAR : readFileSync("syntaxes/nmodl.tmLanguage.json", "utf8");
    return Promise.resolve(parseRawGrammar(text, "grammar.json"));
  },
}).loadGrammar("source.nmodl");

/** The innermost scope at the last occurrence of `word`. */
async function scopeOf(text: string, word: string): Promise<string | undefined> {
  const loaded = await grammar;
  assert.ok(loaded);
  let [stack, column] = [INITIAL, text.lastIndexOf(word)];
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = loaded.tokenizeLine(line, stack);
    if (column < line.length) return tokens.find((token) => column < token.endIndex)?.scopes.at(-1);
    [stack, column] = [ruleStack, column - line.length - 1];
  }
  return undefined;
}

const CASES: [text: string, word: string, scope: string][] = [
  ["TITLE a STATE: of mind", "STATE", "string.unquoted.title"],
  ["x = 1 : PARAMETER {", "PARAMETER", "comment.line"],
  ["? interface", "interface", "comment.line"],
  ["COMMENT\nSTATE {\nENDCOMMENT", "STATE", "comment.block"],
  ["COMMENT\nENDCOMMENT\nSTATE { m }", "STATE", "storage.type.block"],
  ["NEURON {\n SUFFIX kdr\n}", "kdr", "entity.name.type.mechanism"],
  ["NEURON { USEION k READ ek }", "k READ", "entity.name.type.ion"],
  ["NEURON { REPRESENTS NCIT:C17145 RANGE g }", "RANGE", "keyword.other"],
  ["NEURON { RANDOM r }", "RANDOM", "keyword.other"],
  ["UNITS { F = (faraday) (coulomb) }", "coulomb", "support.type.unit"],
  ["PARAMETER { gbar = .036 (S/cm2) <0, 1e9> }", "S/cm2", "support.type.unit"],
  ["PARAMETER { gbar = .036 (S/cm2) <0, 1e9> }", "e9", "constant.numeric"],
  ["ASSIGNED { ik (mA/cm2) }", "ik", "variable.other"],
  ["ASSIGNED { ik\nBREAKPOINT { x = f(y) }", "y", "variable.other"],
  ["FUNCTION alpha(vm (mV), k) (/ms) {", "alpha", "entity.name.function"],
  ["FUNCTION alpha(vm (mV), k) (/ms) {", "k", "variable.parameter"],
  ["FUNCTION alpha(vm (mV), k) (/ms) {", "/ms", "support.type.unit"],
  ["NET_RECEIVE (weight (uS)) {", "uS", "support.type.unit"],
  ["SOLVE states METHOD cnexp", "cnexp", "support.constant.method"],
  ["m' = (minf - m)/tau", "m'", "variable.other.derivative"],
  ["x = exp(v/18 (mV))", "mV", "support.type.unit"],
  ["x = exp(v/18 (mV))", "exp", "support.function"],
  ["x = (0.001)*(v - e)", "v", "variable.language"],
  ["x = q10", "10", "variable.other"],
  ["if (x) {", "if", "keyword.control"],
  ["~ C1 <-> C2 (a, b)", "->", "keyword.control.reaction"],
  ["~ C1 <-> C2 (a, b)", "C2", "variable.other"],
  ['printf("t: %g", t)', "%g", "constant.other.placeholder"],
  ['INCLUDE "a.inc"', "INCLUDE", "keyword.control.directive"],
];

for (const [text, word, scope] of CASES) {
  test(`${word} is ${scope} in ${JSON.stringify(text)}`, async () => {
    assert.equal(await scopeOf(text, word), `${scope}.nmodl`);
  });
}

test("VERBATIM holds C, on one line or several", async () => {
  for (const text of ["VERBATIM return 0; ENDVERBATIM", "VERBATIM\nx ? 1 : return\nENDVERBATIM"]) {
    assert.equal(await scopeOf(text, "return"), "keyword.control.c");
  }
});

test("a brace that C leaves open ends with the VERBATIM block", async () => {
  const text = "VERBATIM\nif (x) {\nENDVERBATIM\nSTATE { m }";
  assert.equal(await scopeOf(text, "STATE"), "storage.type.block.nmodl");
});
