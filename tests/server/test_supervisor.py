"""The care of a worker that misbehaves in ways that the real one cannot be made to."""

import asyncio
import sys

import psutil
import pytest

from modlens_server.simulator.messages import Finished, Job
from modlens_server.simulator.supervisor import Supervisor, Timeouts
from tests.server import fake_worker

HOUR = 3600


class Harness:
    def __init__(self, command=(sys.executable, fake_worker.__file__), **timeouts):
        self.states = []
        timeouts = Timeouts(**{"running": HOUR, "abandoned": HOUR, **timeouts})
        self.supervisor = Supervisor(lambda state, _: self.states.append(state), command, timeouts)

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        await self.supervisor.close()

    async def run(self, on_progress=lambda fraction: None, **options):
        """The worker's id, or the message of a refusal."""
        outcome = await self.supervisor.run(Job((), (), options, "json"), on_progress)
        return int(outcome.json) if isinstance(outcome, Finished) else outcome.message

    async def begin(self, **options):
        begun = asyncio.Event()
        task = asyncio.create_task(self.run(lambda fraction: begun.set(), **options))
        await begun.wait()
        return task


async def test_a_stuck_worker_is_replaced_and_the_queue_goes_on():
    async with Harness(running=1) as harness:
        first, stuck, then = await asyncio.gather(
            harness.run(), harness.run(silence=HOUR), harness.run()
        )
        assert "stopped answering" in stuck
        assert then != first
        assert not psutil.pid_exists(first)
        assert harness.states == ["starting", "ready", "stopped", "starting", "ready"]


@pytest.mark.parametrize("options", [{"steps": 40}, {"compiling": 2}])
async def test_a_worker_that_shows_signs_of_life_is_not_stuck(options):
    async with Harness(running=1) as harness:
        assert await harness.run(**options) == await harness.run()


async def test_a_short_abandoned_run_costs_no_restart():
    async with Harness() as harness:
        first = await harness.run()
        (await harness.begin(silence=0.2)).cancel()
        assert await harness.run() == first


@pytest.mark.parametrize("options", [{"silence": HOUR}, {"steps": HOUR * 20}])
async def test_an_abandoned_run_that_does_not_stop_is_killed(options):
    async with Harness(abandoned=0.3) as harness:
        first = await harness.run()
        (await harness.begin(**options)).cancel()
        assert isinstance(await harness.run(), int)
        assert not psutil.pid_exists(first)


async def test_a_run_dropped_from_the_queue_never_reaches_the_worker():
    async with Harness() as harness:
        running = await harness.begin(silence=0.2)
        dropped = asyncio.create_task(harness.run(crash=True))
        await asyncio.sleep(0)
        dropped.cancel()
        assert await running == await harness.run()


async def test_a_job_that_crashes_the_worker_is_not_tried_again():
    async with Harness() as harness:
        assert "process ended" in await harness.run(crash=True)
        assert isinstance(await harness.run(), int)
        assert harness.states.count("stopped") == 1


async def test_a_job_sent_to_a_worker_that_had_just_died_goes_to_the_next():
    async with Harness() as harness:
        first = await harness.run()
        psutil.Process(first).kill()
        second = await harness.run()
        assert isinstance(second, int)
        assert second != first


@pytest.mark.parametrize("command", [(sys.executable, "-c", "pass"), ("no such program",)])
async def test_a_worker_that_cannot_start_is_not_started_for_ever(command):
    async with Harness(command) as harness:
        assert "could not start" in await harness.run()
        assert harness.states.count("starting") <= 2


async def test_closing_leaves_no_process():
    before = set(psutil.Process().children())
    async with Harness() as harness:
        task = await harness.begin(silence=HOUR)
    task.cancel()
    assert set(psutil.Process().children()) <= before
