"""The server sweeps in a pause, and seldom while a long file is typed in."""

import asyncio
import gc

import pytest

from modlens_server import garbage


@pytest.fixture(autouse=True)
def usual_thresholds():
    before = gc.get_threshold()
    yield
    gc.set_threshold(*before)


def test_garbage_of_a_long_file_waits_for_a_pause(monkeypatch):
    monkeypatch.setattr(garbage, "_SECONDS_OF_A_PAUSE", 0)

    def young_objects():
        kept = [[] for _ in range(1000)]  # Python looks at its limit only when objects are made
        return gc.get_count()[0] - len(kept)

    async def type_and_pause():
        gc.collect(0)
        garbage.Sweeper().put_off(100_000)
        for _ in range(200_000):
            cycle = []
            cycle.append(cycle)
        while_typing = young_objects()
        await asyncio.sleep(0.01)
        return while_typing, young_objects()

    while_typing, after_the_pause = asyncio.run(type_and_pause())
    assert while_typing > 190_000
    assert after_the_pause < 50_000
