"""Random C must give, in every lane, what the compiler gives. And no half-typed C may crash."""

import contextlib
import random
import re
import subprocess

import pytest

from modlens_sim.errors import SimulationError
from modlens_sim.experiment import BySweep
from modlens_sim.simulate import simulate
from tests.sim.c_code import idioms
from tests.sim.engine.making import cell

SEEDS = (0, 1, 2, 5, 11)
PROGRAMS = 40


class Writer:
    """Its values stay small, and nothing that it writes is undefined."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.loops = 0

    def expression(self, depth=2):
        choose = self.random.choice
        if not depth:
            return choose(["a", "b", "u", "*p", "list[1]", "seed", "3", "-2"])
        left, right = self.expression(depth - 1), self.expression(depth - 1)
        plain = f"({left} {choose(['+', '-', '*', '<', '==', '&', '^', '|', '&&', '||'])} {right})"
        others = [
            f"({left} {choose('/%')} {choose(['3', '-4', '5u'])})",
            f"({left} ? {right} : {self.expression(0)})",
            f"list[(unsigned)({left}) % 3]",
            f"({left} >> 1)",
            f"(int)(({left} % 100)*0.75)",
        ]
        return choose([plain, choose(others)])

    def statement(self, depth, jumps):
        test, value = self.expression(), f"(int)({self.expression()} % 50)"
        target = self.random.choice(["a", "b", "u", "*p", "list[u % 3]"])
        simple = [f"{target} = {value};"] * 3 + [
            f"{target} = {target}/2 + {value};",
            f"p = {test} ? &a : list + 2;",
            f"if ({test}) {self.random.choice(jumps)};",
        ]
        kind = self.random.randrange(7) if depth else 6
        self.loops += 1
        k, inside = f"k{self.loops}", [*jumps, "break", "break", "continue", "continue"]
        if kind == 0:
            return f"if ({test}) {self.body(depth, jumps)} else {self.body(depth, jumps)}"
        if kind == 1:
            return f"for (int {k} = 0; {k} < 2 + seed % 3; {k}++) {self.body(depth, inside)}"
        if kind == 2:
            return f"{{ int {k} = 0; do {self.body(depth, inside)} while (++{k} < 3 && {test}); }}"
        if kind == 3:
            cases = (f"{label}: {self.body(depth, [*jumps, 'break'])}" for label in LABELS)
            return f"switch ((int)({test} % 3)) {{ {' '.join(cases)} }}"
        return self.random.choice(simple)

    def body(self, depth, jumps):
        count = self.random.randint(1, 3)
        return "{\n" + "\n".join(self.statement(depth - 1, jumps) for _ in range(count)) + "\n}"

    def function(self, name):
        result = "a + 100.0*b + 1e4*list[0] + 1e6*list[2] + 0.5*u"
        bodies = "".join(self.body(3, [f"return {result}"]) for _ in range(3))
        return f"""double {name}(int seed) {{
        int a = seed, b = 1, list[3] = {{4, 5}}, *p = &b;
        unsigned u = 7;
        {bodies}
        return -({result});\n}}\n"""


LABELS = ("case 0", "default", "case 2")


@pytest.mark.oracle
def test_random_programs(tmp_path):
    functions = [Writer(seed).function(f"f{seed}") for seed in range(PROGRAMS)]
    prints = (f'printf("%.17g ", f{n}({seed}));' for n in range(PROGRAMS) for seed in SEEDS)
    source, program = tmp_path / "all.cpp", tmp_path / "all"
    source.write_text(f"#include <stdio.h>\n{''.join(functions)}int main() {{{''.join(prints)}}}")
    subprocess.run(["g++", "-w", source, "-o", program], check=True)
    expected = list(map(float, subprocess.check_output([program]).split()))
    assert len(set(expected)) > len(expected) / 2
    for number, function in enumerate(functions):
        text = f"""NEURON {{ SUFFIX s }} PARAMETER {{ given }} ASSIGNED {{ x }}
        VERBATIM\n{function}\nENDVERBATIM\nINITIAL {{ x = f{number}(given) }}"""
        values = {"s": {"given": BySweep(SEEDS)}}
        experiment = cell(text, record=["x"], tstop=0, parameters=values, sweeps=len(SEEDS))
        theirs = expected[number * len(SEEDS) : (number + 1) * len(SEEDS)]
        assert simulate(experiment).values[0, :, 0].tolist() == theirs, function


@pytest.mark.parametrize("seed", range(4))
def test_half_typed_c_runs_or_is_refused(seed):
    chance, ran = random.Random(seed), 0
    for text in [*idioms.PLAIN, idioms.FLICKER, idioms.NEW_PLAYER] * 3:
        code = [each.span(1) for each in re.finditer(r"\sVERBATIM\n(.*?)ENDVERBATIM", text, re.S)]
        start, end = chance.choice(code)
        words = re.findall(r"\w+|\s+|.", text[start:end])
        words[chance.randrange(len(words))] = chance.choice(["", "", *words])
        with contextlib.suppress(SimulationError):
            simulate(cell(text[:start] + "".join(words) + text[end:], tstop=0.1, events=(0.0,)))
            ran += 1
    assert ran
