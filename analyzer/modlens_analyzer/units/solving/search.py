"""Look for the cheapest changes that make a set of equations true.

Gaussian elimination gives a first answer, in which the most willing things take the changes. Then,
as in the simplex method, one that is dear hands its change to a free one, while that saves
anything. Every step keeps all equations true. This knows nothing of units but that their codes add.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import Generic, NamedTuple, Protocol, TypeVar

from modlens_analyzer.units.solving.codes import Code, to_power

_Thing = TypeVar("_Thing", bound=Hashable)
_Priced = TypeVar("_Priced", contravariant=True)

#: What costs less is left as it is.
_DEAR = 0.5
#: What costs this much is worth a step that makes matters worse at first.
_VERY_DEAR = 2.5
_MOST_DETOURS = 4
_MOST_PRICES_ASKED = 12_000
_LEAST_SAVING = 1e-6


class Price(NamedTuple):
    own: float = 0.0
    #: Mistakes of one `kind` are seldom independent. The cheapest costs its `first` in full, and
    #: each of the others only a `share` of its own.
    kind: Hashable = None
    first: float = 0.0
    share: float = 0.0

    @property
    def alone(self) -> float:
        return self.own + self.first


FREE = Price()


class Prices(Protocol[_Priced]):
    def price(self, thing: _Priced, change: Code) -> Price: ...

    def likely_changes(self, thing: _Priced, change: Code) -> Iterable[Code]:
        """Those that may be cheaper than `change`."""


class _Step(NamedTuple, Generic[_Thing]):
    """`free` changes by `amount`. If `settled` is another, they then swap their parts."""

    cost: float
    settled: _Thing
    free: _Thing
    amount: Code


class CheapestSearch(Generic[_Thing]):
    def __init__(self, prices: Prices[_Thing], willingness: Callable[[_Thing], float]) -> None:
        self._prices, self._willingness = prices, willingness
        #: By what each thing's units are multiplied.
        self.changes: dict[_Thing, Code] = defaultdict(int)
        #: How each settled thing follows the free ones, and the same by free thing.
        self._rows: dict[_Thing, dict[_Thing, float]] = {}
        self._columns: dict[_Thing, dict[_Thing, None]] = defaultdict(dict)
        self._known: dict[tuple[_Thing, Code], Price] = {}
        self._paid: dict[_Thing, Price] = {}
        self._of_a_kind: dict[_Thing, Price] = {}
        self._for_kinds = 0.0
        self._asked = 0

    def require(self, powers: dict[_Thing, float], excess: Code) -> None:
        """Make the changes cancel `excess`, unless earlier equations have decided them all."""
        row: dict[_Thing, float] = {}
        for thing, power in powers.items():
            excess += to_power(self.changes[thing], power)
            for free, share in self._rows[thing].items() if thing in self._rows else [(thing, 1)]:
                row[free] = row.get(free, 0) + power * share
        row = {thing: power for thing, power in row.items() if abs(power) > 1e-9}
        if row:
            pivot = max(row, key=lambda each: (self._willingness(each), -len(self._columns[each])))
            inverse = -1 / row.pop(pivot)
            if excess:
                for thing, change in self.following(pivot, to_power(excess, inverse)):
                    self.changes[thing] = change
            self._settle(pivot, {thing: power * inverse for thing, power in row.items()})

    def following(self, free: _Thing, amount: Code) -> list[tuple[_Thing, Code]]:
        """The changes that there would be if a free thing changed by a further `amount`."""
        changes, rows = self.changes, self._rows
        found = [(e, changes[e] + to_power(amount, rows[e][free])) for e in self._columns[free]]
        return [(free, changes[free] + amount), *found]

    def is_free(self, thing: _Thing) -> bool:
        return thing not in self._rows

    def price(self, thing: _Thing, change: Code) -> Price:
        known = self._known.get((thing, change))
        if known is None:
            known = self._known[thing, change] = self._prices.price(thing, change)
        return known

    def improve(self, *, with_detours: bool) -> None:
        self._pay(list(self.changes.items()))
        self._descend(self._paid, None, [])
        tried: set[tuple[_Thing, Code]] = set()
        while with_detours and self._asked < _MOST_PRICES_ASKED:
            dear = self._dearest(self._paid, _VERY_DEAR)
            thing = next((each for each in dear if (each, self.changes[each]) not in tried), None)
            if thing is None:
                break
            tried.add((thing, self.changes[thing]))
            steps = sorted(self._steps(thing, None), key=lambda step: step.cost)[:_MOST_DETOURS]
            if any(map(self._pays_off, [*steps, *self._rereadings(thing)])):
                self._descend(self._paid, None, [])

    def _dearest(self, things: Iterable[_Thing], least: float) -> list[_Thing]:
        paid = self._paid
        dear = [each for each in things if each in paid and paid[each].alone >= least]
        return sorted(dear, key=lambda each: -paid[each].alone)

    def _descend(
        self, things: Iterable[_Thing], kept: _Thing | None, taken: list[_Step[_Thing]]
    ) -> None:
        """Take steps that save something, for these things and those that the steps change."""
        watched = dict.fromkeys(things)
        while self._asked < _MOST_PRICES_ASKED:
            count = len(taken)
            for thing in self._dearest(watched, _DEAR):
                best = min(self._steps(thing, kept), key=lambda step: step.cost, default=None)
                if best and best.cost < -_LEAST_SAVING:
                    watched.update(dict.fromkeys(self._take(best)))
                    taken.append(best)
            if len(taken) == count:
                return

    def _pays_off(self, first: _Step[_Thing]) -> bool:
        """Take a step and those that it leads to, and go back if they save nothing in all."""
        taken = [first]
        self._descend(self._take(first), first.settled, taken)
        if sum(step.cost for step in taken) < -_LEAST_SAVING:
            return True
        for _, settled, free, amount in reversed(taken):
            self._take(_Step(0.0, free, settled, 0))
            self._take(_Step(0.0, free, free, -amount))
        return False

    def _steps(self, thing: _Thing, kept: _Thing | None) -> list[_Step[_Thing]]:
        change = self.changes[thing]
        row = self._rows.get(thing, {thing: 1})
        likely = dict.fromkeys(self._prices.likely_changes(thing, change))
        return [
            self._step(thing, free, to_power(other - change, 1 / power))
            for other in likely
            if other != change and thing is not kept and self._asked < _MOST_PRICES_ASKED
            for free, power in row.items()
            if free is not kept
        ]

    def _rereadings(self, thing: _Thing) -> list[_Step[_Thing]]:
        """It may take two numbers, each read as a factor, to explain one scale."""
        steps = [
            self._step(free, free, other - self.changes[free])
            for free in self._rows.get(thing, ())
            for other in self._prices.likely_changes(free, self.changes[free])
            if other != self.changes[free] and self.price(free, other).alone < _DEAR
        ]
        return steps[:_MOST_DETOURS] if len(steps) > 1 else []

    def _step(self, settled: _Thing, free: _Thing, amount: Code) -> _Step[_Thing]:
        cost, of_a_kind = 0.0, {}
        for thing, change in self.following(free, amount):
            old, new = self._paid[thing], self.price(thing, change)
            cost += new.own - old.own
            if new.kind or old.kind:
                of_a_kind[thing] = new
            self._asked += 1
        if of_a_kind:
            cost += _for_kinds(self._of_a_kind | of_a_kind) - self._for_kinds
        return _Step(cost, settled, free, amount)

    def _take(self, step: _Step[_Thing]) -> list[_Thing]:
        _, settled, free, amount = step
        changed = self.following(free, amount) if amount else []
        self._pay(changed)
        if settled is not free:
            row = self._rows.pop(settled)
            for each in row:
                del self._columns[each][settled]
            inverse = 1 / row.pop(free)
            others = {each: -power * inverse for each, power in row.items()}
            self._settle(free, {settled: inverse} | others)
        return [thing for thing, _ in changed]

    def _pay(self, changed: list[tuple[_Thing, Code]]) -> None:
        for thing, change in changed:
            self.changes[thing] = change
            price = self._paid[thing] = self.price(thing, change)
            if price.kind:
                self._of_a_kind[thing] = price
            else:
                self._of_a_kind.pop(thing, None)
        self._for_kinds = _for_kinds(self._of_a_kind)

    def _settle(self, thing: _Thing, row: dict[_Thing, float]) -> None:
        columns = self._columns
        for user in columns.pop(thing, ()):
            other = self._rows[user]
            power = other.pop(thing)
            for free, share in row.items():
                total = other.get(free, 0) + power * share
                if -1e-9 < total < 1e-9:
                    other.pop(free, None)
                    columns[free].pop(user, None)
                else:
                    other[free], columns[free][user] = total, None
        self._rows[thing] = row
        for free in row:
            columns[free][thing] = None


def _for_kinds(prices: dict[_Thing, Price]) -> float:
    total = 0.0
    least: dict[Hashable, float] = {}
    for _, kind, first, share in prices.values():
        if kind:
            total += first * share
            rest = first * (1 - share)
            least[kind] = min(least.get(kind, rest), rest)
    return total + sum(least.values())
