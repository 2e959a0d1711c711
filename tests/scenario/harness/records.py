"""Ending a gateway that has `state.folder`, and starting the next from its records (docs/state-format.md)."""

import shutil
import struct
import time
from pathlib import Path

from . import sigtran

CRASHED, ORDERLY, COPIED = 1, 2, 3
ORIGIN_OFFSET, CURRENT_AT_OFFSET, BOOT_ID_OFFSET = 12, 16, 40
CONNECTION, USAGE = 5, 12


def start(world, **settings):
    return world.start(state={"folder": str(world.directory / "state")}, **settings)


def folder(world):
    return world.directory / "state" / "records"


def has_traffic(world):
    """Whether the first bearer of some worker is recorded to have carried a packet each way."""
    counts = (struct.unpack_from("!12xQ8xQ", table.read_bytes().ljust(48, b"\0"))
              for table in folder(world).glob(f"*-{USAGE}"))
    return any(map(all, counts))


def kill(world):
    world.gateway.process.kill()
    world.gateway.process.wait()
    while world.network.pump():
        pass
    for link in world.links:
        link.active = False
        link.management.clear()


def start_again(world, **changes):
    """Returns once each link that takes an association is active."""
    world.gateway.configure(**changes)
    world.gateway.start()
    for link in world.links:
        if link.listening:
            link.expect(sigtran.ASPAC)
    world.gateway.expect_counters(links_active=sum(link.listening for link in world.links))


def crash(world, **changes):
    world.gateway.settle()
    kill(world)
    start_again(world, **changes)


def snapshot(world):
    """The records as they are now, which a standby might still have later."""
    world.gateway.settle()
    with world.gateway.paused():
        return Path(shutil.copytree(folder(world), world.directory / f"copy-{time.monotonic_ns()}"))


def put_in_place(world, records, origin):
    shutil.rmtree(folder(world), ignore_errors=True)
    shutil.copytree(records, folder(world))
    with open(folder(world) / "manifest", "r+b") as manifest:
        manifest.seek(ORIGIN_OFFSET)
        manifest.write(struct.pack("<IQ", origin, int(time.time() * 1000)))
        manifest.seek(BOOT_ID_OFFSET)
        manifest.write(Path("/proc/sys/kernel/random/boot_id").read_bytes().strip())


def take_over(world, records, **changes):
    world.gateway.settle()
    kill(world)
    put_in_place(world, records, COPIED)
    start_again(world, **changes)
