"""Collect garbage in the pauses of typing. In a long file, one sweep takes longer than a check."""

import asyncio
import gc

_FEWEST_OBJECTS = 50_000
_MOST_OBJECTS = 1_000_000
#: Each check leaves garbage in proportion to the text. This is about 40 key presses' worth.
_OBJECTS_PER_CHARACTER = 5
_SECONDS_OF_A_PAUSE = 1.5


def collect_rarely() -> None:
    gc.freeze()
    _allow(_FEWEST_OBJECTS)
    gc.enable()


def _allow(objects: int) -> None:
    gc.set_threshold(min(max(objects, _FEWEST_OBJECTS), _MOST_OBJECTS), 5, 5)


class Sweeper:
    def __init__(self) -> None:
        self._waiting: asyncio.TimerHandle | None = None

    def put_off(self, characters: int) -> None:
        """Before a text of this length is checked."""
        if self._waiting:
            self._waiting.cancel()
        _allow(_OBJECTS_PER_CHARACTER * characters)
        # Python itself sweeps at the first new object beyond the usual limit.
        loop = asyncio.get_running_loop()
        self._waiting = loop.call_later(_SECONDS_OF_A_PAUSE, _allow, _FEWEST_OBJECTS)
