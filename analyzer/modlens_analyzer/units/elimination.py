"""Solve equations between products of quantities, one at a time, by Gaussian elimination."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container

from modlens_analyzer.units.terms import Powers, UnitQuantity, multiplied

_MANY_ROWS = 200
#: More than an earlier place in a block adds to a number's willingness.
_PLACE_IN_TEXT = 0.05


class LinearSystem:
    """Each equation settles its most willing quantity in terms of less willing ones.

    Whatever the order of the equations, that leaves the least willing quantities free to keep the
    units they have, and so gives units to as few as can be.
    """

    def __init__(self, pinned: Container[UnitQuantity]) -> None:
        self._pinned = pinned
        #: Each settled quantity as a product of free, pinned and written ones.
        self.rows: dict[UnitQuantity, Powers] = {}
        #: The settled quantities that a free one has been part of.
        self._users: dict[UnitQuantity, dict[UnitQuantity, None]] = defaultdict(dict)

    def reduced(self, powers: Powers) -> Powers:
        """The same product, without any settled quantity."""
        rows = self.rows
        settled = [each for each in powers if each in rows]
        if not settled:
            return powers
        result = {each: power for each, power in powers.items() if each not in rows}
        for each in settled:
            result = multiplied(result, rows[each], powers[each])
        return result

    def users(self, quantity: UnitQuantity) -> list[UnitQuantity]:
        return [user for user in self._users.get(quantity, ()) if quantity in self.rows[user]]

    def add(self, powers: Powers) -> None:
        """Make the product a plain number, if any quantity in it is still free."""
        powers = self.reduced(powers)
        free = [each for each in powers if each.willingness and each not in self._pinned]
        if not free:
            return
        pivot = free[0] if len(free) == 1 else max(free, key=self._preference)
        exponent = -1 / powers[pivot]
        row = {each: power * exponent for each, power in powers.items() if each is not pivot}
        changed = self.users(pivot)
        for user in changed:
            power = self.rows[user].pop(pivot)
            self.rows[user] = multiplied(self.rows[user], row, power)
        self.rows[pivot] = row
        for each in row:
            if each.willingness:
                self._users[each].update(dict.fromkeys((pivot, *changed)))

    def _preference(self, quantity: UnitQuantity) -> tuple[float, int]:
        # Among equals, the one in the fewest rows keeps a long chain from costing its square.
        users = len(self._users.get(quantity, ()))
        return quantity.willingness - _PLACE_IN_TEXT * (users > _MANY_ROWS), -users
