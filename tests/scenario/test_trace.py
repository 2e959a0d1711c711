"""hnbgwctl trace, read back with tshark."""

import contextlib
import signal
import stat
import subprocess
import time

import pytest
from harness import ranap
from harness.family import at, is_ipv6
from harness.per import plmn, u16, u24, u32
from harness.ranap import PS
from harness.wire import PATIENCE
from harness.world import exchange
from test_simulator import bench  # noqa: F401

TSHARK = ["tshark", "-n", "-o", "sctp.checksum:crc-32c"]
SUBJECT, OTHER, SIMULATED = "001010000000555", "001010000000666", "001010000000005"
LOAD = ["--hnbs=200", "--duration=1s", "--rate=5000", "--page-rate=200", "--churn-rate=200"]
TMSI_AND_LAI = b"\x10" + u32(0x1234) + b"\0" + plmn(ranap.HOME) + u16(1)
CR, CC, RLSD, RLC, DT1, UDT = "0x01", "0x02", "0x04", "0x05", "0x06", "0x09"


@contextlib.contextmanager
def tracing(gateway, *options, ending=""):
    """Gives the file, which is complete after the block."""
    path = gateway.directory / "trace.pcapng"
    with subprocess.Popen([gateway.build / "hnbgwctl", "-s", gateway.socket, "trace", "-w", path, *options],
                          stderr=subprocess.PIPE, text=True) as ctl:
        try:
            assert ctl.stderr.readline().startswith("tracing")
            yield path
        finally:
            ctl.send_signal(signal.SIGINT)
        assert ctl.wait(PATIENCE) == 0
        assert ctl.stderr.read().endswith(f" 0 missed{ending}\n")


def read(path, *fields):
    """A tuple for each frame, none of which may be faulty."""
    options = [word for field in ("_ws.malformed", "sctp.checksum.status", *fields) for word in ("-e", field)]
    done = subprocess.run([*TSHARK, "-r", path, "-T", "fields", *options], capture_output=True, text=True, check=True)
    frames = [tuple(line.split("\t")) for line in done.stdout.splitlines()]
    assert {frame[:2] for frame in frames} == {("", "1")}
    return [frame[2:] for frame in frames]


def flow(path):
    """Each frame as HNBAP or RUA procedure or SCCP type, and RANAP procedure."""
    frames = read(path, "hnbap.procedureCode", "rua.procedureCode", "sccp.message_type", "ranap.procedureCode")
    return [(f"hnbap {hnbap}" if hnbap else f"rua {rua}" if rua else sccp, int(procedure) if procedure else None)
            for hnbap, rua, sccp, procedure in frames]


DOWN, UP = ([(first, ranap.DIRECT_TRANSFER), (second, ranap.DIRECT_TRANSFER)]
            for first, second in ((DT1, "rua 2"), ("rua 2", DT1)))
CALL = [("hnbap 3", None), ("hnbap 3", None), ("rua 1", ranap.INITIAL_UE), (CR, ranap.INITIAL_UE), (CC, None),
        *DOWN, *UP]
RELEASE = [(RLSD, None), (RLC, None)]


def release(world, call):
    call.sccp.expect_release()
    world.gateway.expect_counters(connections=1)


@pytest.mark.both_families
def test_trace_has_one_subscriber_on_both_interfaces_and_nobody_else(world, hnb):
    began = time.time()
    with tracing(world.gateway, "--imsi", SUBJECT) as path:
        other = world.call(hnb, ue=hnb.register_ue(OTHER), nas=ranap.location_update(OTHER))
        call = world.call(hnb, ue=hnb.register_ue(SUBJECT), nas=ranap.location_update(SUBJECT))
        exchange(other)
        for imsi in (OTHER, SUBJECT):
            world.msc.send_unitdata(ranap.paging(imsi=imsi))
            hnb.expect_connectionless()
        call.ue.deregister()
        release(world, call)
    assert flow(path) == [*CALL, (UDT, ranap.PAGING), ("rua 4", ranap.PAGING), ("hnbap 4", None), *RELEASE]
    source = "ipv6.src" if is_ipv6(hnb.address) else "ip.src"
    imsis, contexts, sources, times = zip(*read(path, "e212.imsi", "rua.Context_ID", source, "frame.time_epoch"))
    assert (set(imsis), set(contexts)) == ({"", SUBJECT}, {"", u24(call.ue.context).hex()})
    assert set(sources) == set(at([hnb.address, "198.18.0.1", "198.19.0.1", "198.19.0.2"]))
    stamps = [began, *map(float, times), time.time()]
    assert sorted(stamps) == stamps
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_subscriber_is_followed_from_common_id_through_the_loss_of_its_hnb(world, hnb):
    world.call(world.hnb())
    call = world.call(hnb, PS, ue=hnb.register_ue(TMSI_AND_LAI))
    with tracing(world.gateway, "--imsi", SUBJECT) as path:
        exchange(call)
        call.sccp.send(ranap.common_id(SUBJECT))
        call.rua.expect()
        hnb.abort()
        release(world, call)
    assert flow(path) == [(DT1, ranap.COMMON_ID), ("rua 2", ranap.COMMON_ID), *RELEASE]


def test_trace_of_an_hnb_begins_with_its_registration(world):
    world.start()
    with tracing(world.gateway, "--hnb", r"femto\xff") as path:
        world.call(world.hnb(identity=b"femto\xfe"))
        world.call(world.hnb(identity=b"femto\xff"))
    assert flow(path) == [("hnbap 1", None), ("hnbap 1", None), *CALL]


def test_trace_of_all_has_the_packets_themselves(world):
    world.start()
    with tracing(world.gateway, "--all") as path:
        call = world.call(world.hnb())
        call.sccp.send(ranap.numbered(0, 5000))
        call.rua.expect()
    frames = read(path, "sctp.chunk_type", "frame.protocols", "frame.packet_flags_direction")
    handshake = [(chunks, int(direction, 16)) for chunks, _, direction in frames if chunks in ("1", "2", "10", "11")]
    assert handshake == [("1", 1), ("2", 2), ("10", 1), ("11", 2)]
    assert {"hnbap", "rua", "m3ua", "ranap"} <= {name for _, protocols, _ in frames for name in protocols.split(":")}


def test_one_subscriber_is_found_under_load(bench):  # noqa: F811
    bench.start()
    with tracing(bench.gateway, "--imsi", SIMULATED) as path:
        assert bench.simulate(*LOAD)["lost"] == 0
    imsis, contexts, types = (set(column) - {""} for column in
                              zip(*read(path, "e212.imsi", "rua.Context_ID", "sccp.message_type")))
    assert (imsis, len(contexts)) == ({SIMULATED}, 1)
    assert {CR, CC, DT1, RLSD, RLC} <= types


def test_trace_ends_at_its_size_and_the_traffic_goes_on(bench):  # noqa: F811
    bench.start()
    with tracing(bench.gateway, "--all", "--size=300k", ending="; the size limit was reached") as path:
        assert bench.simulate(*LOAD)["lost"] == 0
    assert 290_000 < path.stat().st_size <= 300_000
    assert len(read(path)) > 500


def test_wrong_trace_is_explained_and_spares_the_file(world, tmp_path):
    gateway, earlier = world.start().gateway, tmp_path / "earlier"
    earlier.write_text("kept")

    def complaint(*options, path=earlier):
        done = gateway.ctl("trace", "-w", path, *options, check=False)
        assert done.returncode != 0 and earlier.read_text() == "kept"
        return done.stderr

    assert "one of --hnb" in complaint("--all", "--imsi", SUBJECT)
    assert "is no IMSI" in complaint("--imsi", "12")
    assert "--size takes" in complaint("--all", "--size=5G")
    assert "at least 4096" in complaint("--all", "--size=10")
    assert "0 frames written" in gateway.ctl("trace", "--imsi", SUBJECT, "--duration=50ms", "-w", tmp_path / "t").stderr
    assert "cannot write /dev/full" in complaint("--all", path="/dev/full")


def test_gateway_stops_during_a_trace(world, tmp_path):
    gateway = world.start().gateway
    with subprocess.Popen([world.build / "hnbgwctl", "-s", gateway.socket, "trace", "--all", "-w", tmp_path / "t"],
                          stderr=subprocess.PIPE, text=True) as ctl:
        ctl.stderr.readline()
        gateway.stop()
        assert "the gateway closed the connection" in ctl.stderr.read()
