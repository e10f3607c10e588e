"""Random programs must give, in every lane and on both kernels, what Python gives."""

import random

import numpy as np
import pytest

from modlens_sim.experiment import BySweep
from modlens_sim.simulate import simulate
from tests.sim.engine.making import cell

SCALARS = ("p", "q", "r")
STEPS = 3


class Writer:
    """Writes each construct twice: as NMODL, and as Python. Values stay small whole numbers."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.count = 0
        self.names = []
        self.may_call = False

    def expression(self, depth=2):
        choice = self.random.randrange(9 if depth else 3)
        if choice == 0:
            return (str(self.random.randrange(4)),) * 2
        if choice < 3:
            return (self.random.choice([*self.names, "seed"]),) * 2
        (a, x), (b, y) = self.expression(depth - 1), self.expression(depth - 1)
        if choice == 3:
            return f"a[INT(fabs(fmod({a}, 3)))]", f"a[int(abs(fmod({x}, 3)))]"
        if choice == 4:
            ours, theirs = self.random.choice([("&&", "and"), ("||", "or")])
            return f"({a} {ours} {b})", f"bool({x} {theirs} {y})"
        operator = self.random.choice(["+", "-", "*", "+", "-", "<", "==", ">="])
        return f"({a} {operator} {b})", f"({x} {operator} {y})"

    def body(self, depth):
        pairs = [self.statement(depth) for _ in range(self.random.randint(1, 4))]
        python = "\n".join(theirs for _, theirs in pairs)
        return "\n".join(ours for ours, _ in pairs), "  " + python.replace("\n", "\n  ")

    def statement(self, depth):
        choice = self.random.randrange(11 if depth else 5)
        (a, x), name = self.expression(), self.random.choice([*SCALARS, "own"])
        if choice < 2:
            return f"{name} = fmod({a}, 7)", f"{name} = fmod({x}, 7)"
        if choice == 2:
            other = self.random.choice(self.names)
            return (f"{name} = {other}",) * 2
        if choice == 3 and self.may_call:
            return f"{name} = f({a})", f"{name} = f({x})"
        if choice < 5:
            index = self.random.choice(["0", "2", "INT(fabs(fmod(q, 3)))"])
            python = index.replace("INT", "int").replace("fabs", "abs")
            return f"a[{index}] = fmod({a}, 5)", f"a[{python}] = fmod({x}, 5)"
        if choice == 5 and not self.may_call:
            return f"if ({a}) {{\nVERBATIM\nreturn _lown;\nENDVERBATIM\n}}", f"if {x}: return own"
        return self.compound(choice, a, x, depth - 1)

    def compound(self, choice, a, x, depth):
        self.count += 1
        k = f"k{self.count}"
        if choice == 9:
            self.names.append(k)
            (ours, theirs), _ = self.body(depth), self.names.pop()
            return f"FROM {k} = 0 TO 2 {{\n{ours}\n}}", f"for {k} in range(3):\n{theirs}"
        ours, theirs = self.body(depth)
        if choice == 10:
            return (
                f"{{ LOCAL {k}\n{k} = fmod({a}, 4)\n"
                f"WHILE ({k} > 0) {{ {k} = {k} - 1\n{ours}\n}} }}",
                f"for {k} in range(int(fmod({x}, 4))):\n{theirs}",
            )
        if choice == 6:
            return f"if ({a}) {{\n{ours}\n}}", f"if {x}:\n{theirs}"
        other, others = self.body(depth)
        return (
            f"if ({a}) {{\n{ours}\n}} else {{\n{other}\n}}",
            f"if {x}:\n{theirs}\nelse:\n{others}",
        )

    def program(self):
        self.names = [*SCALARS, "own", "given"]
        function, python_function = self.body(2)
        self.names, self.may_call = [*SCALARS, "own"], True
        main, python_main = self.body(3)
        return (
            "NEURON { SUFFIX s RANGE seed }\nPARAMETER { seed }\nSTATE { p q r a[3] }\n"
            "INITIAL { p = seed  q = 1  r = -2 }\nBREAKPOINT { SOLVE main }\n"
            f"PROCEDURE main() {{ LOCAL own\nown = 1\n{main}\n}}\n"
            f"FUNCTION f(given) {{ LOCAL own\nown = 2\n{function}\nf = own + 1\n}}\n",
            "from math import fmod\np, q, r, a = seed, 1, -2, [0, 0, 0]\n"
            f"def f(given):\n  global p, q, r\n  own = 2\n{python_function}\n  return own + 1\n"
            f"def main():\n  global p, q, r\n  own = 1\n{python_main}\n"
            f"for _ in range({STEPS}): main()\n",
        )


def check(seed, sweeps, kernel):
    text, python = Writer(seed).program()
    starts = tuple(range(-2, sweeps - 2))
    experiment = cell(
        text, parameters={"s": {"seed": BySweep(starts)}}, sweeps=sweeps, dt=1, tstop=STEPS
    )
    ours = simulate(experiment, kernel=kernel).values[1:, :, -1].T
    for start, values in zip(starts, ours, strict=True):
        scope = {"seed": start}
        exec(python, scope)
        expected = [*(scope[name] for name in SCALARS), *scope["a"]]
        np.testing.assert_array_equal(values, expected, text)


@pytest.mark.parametrize("sweeps", [1, 11])
def test_the_machine(sweeps):
    for seed in range(60):
        check(1000 * sweeps + seed, sweeps, "machine")


@pytest.mark.parametrize("sweeps", [1, 3, 19])
def test_the_compiled_tape(sweeps):
    for seed in range(5):
        check(1000 * sweeps + seed, sweeps, "compiled")
