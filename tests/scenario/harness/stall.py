"""Holds one lcore up, to fill the queues in front of it."""

import contextlib
import ctypes
import os
from pathlib import Path

PTRACE_DETACH, PTRACE_SEIZE, PTRACE_INTERRUPT, WAIT_FOR_THREADS = 17, 0x4206, 0x4207, 0x40000000


def ptrace(request, thread):
    if ctypes.CDLL(None, use_errno=True).ptrace(request, thread, None, None):
        raise OSError(ctypes.get_errno(), "ptrace")


@contextlib.contextmanager
def stalled(gateway, name):
    """Stops one lcore while the others run, so that a queue fills on a machine of any speed."""
    thread, = (int(task.name) for task in Path(f"/proc/{gateway.process.pid}/task").iterdir()
               if (task / "comm").read_text().startswith(name))
    ptrace(PTRACE_SEIZE, thread)
    ptrace(PTRACE_INTERRUPT, thread)
    os.waitpid(thread, WAIT_FOR_THREADS)
    try:
        yield
    finally:
        ptrace(PTRACE_DETACH, thread)


@contextlib.contextmanager
def wait_for_reception(world, count):
    """Ends when the gateway has taken as many packets from its ports as the block has sent."""
    before = world.gateway.counters()["packets_received"]
    yield
    world.network.until(lambda: world.gateway.counters()["packets_received"] >= before + count, "reception")
