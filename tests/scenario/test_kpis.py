"""The rates by which the worst cells are found."""

import struct
from pathlib import Path

from harness import hand_in, ranap
from harness.per import plmn, u16
from harness.ranap import CS, PS
from test_facts import down, up

IDENTITY = b"\x03\x57\x58\xa6\x05\xf4\x01\x02\x03\x04"  # a classmark and a TMSI
CALL, SMS, PAGING_RESPONSE = b"\x05\x24\x01" + IDENTITY, b"\x05\x24\x04" + IDENTITY, b"\x06\x27\x00" + IDENTITY
SETUP, ALERTING, CONNECT = b"\x03\x05", b"\x83\x01", b"\x83\x47"
LONG_SETUP = SETUP + b"\x7e\x80\x04" + b"x" * 127  # with User-user


def kpis(world, identity="hnb-1"):
    return world.gateway.show("kpis", f"identity={identity}")[0]


def test_call_set_up_in_both_directions(world, hnb):
    assert kpis(world)["call_setup_percent"] is None
    answered = world.call(hnb, nas=CALL)
    up(answered, ranap.direct_transfer(SETUP))
    down(answered, ranap.direct_transfer(ALERTING))
    down(answered, ranap.direct_transfer(CONNECT))
    down(world.call(hnb, nas=CALL), ranap.direct_transfer(b"\x05\x22\x11"))
    called = world.call(hnb, nas=PAGING_RESPONSE)
    down(called, ranap.direct_transfer(LONG_SETUP))
    up(called, ranap.direct_transfer(CONNECT))
    world.call(hnb, nas=SMS)
    world.call(hnb, nas=PAGING_RESPONSE)
    assert kpis(world).items() >= {"call_attempts": 3, "call_successes": 2, "call_setup_percent": 66.7}.items()
    world.gateway.expect_counters(call_attempts=3, call_successes=2)


def report(lost, jitter_ms, from_sender=False):
    """A compound RTCP packet (RFC 3550 6.4), with an empty SDES after the report."""
    body = bytes(24 if from_sender else 4) + struct.pack("!4xI4xI8x", lost % (1 << 24), 16 * jitter_ms)
    return struct.pack("!BBH", 0x81, 200 if from_sender else 201, len(body) // 4) + body + b"\x80\xca\0\0"


def end_call_after_reports(world, hnb, uplink, downlink):
    """Each direction has 20 packets, of which the reports are the last."""
    bearer = world.bearer(hnb)
    for number in range(20 - len(uplink)):
        bearer.exchange(number)
    for end in ("hnb", "access_side", "core_side", "core"):
        setattr(bearer, end, getattr(bearer, end)._replace(id=getattr(bearer, end).id + 1))
    for from_hnb, from_core in zip(uplink, downlink):
        bearer.send_up(from_hnb)
        bearer.expect_up(from_hnb)
        bearer.send_down(from_core)
        bearer.expect_down(from_core)
    bearer.call.sccp.release()
    bearer.call.rua.expect_disconnect()
    world.gateway.settle()


def test_voice_loss_and_jitter_come_from_the_last_rtcp_reports(world, hnb):
    end_call_after_reports(world, hnb, [report(9, 9)[:-9]], [b"\x81\xc9\0\x01" + bytes(28)])
    assert (kpis(world)["voice_loss_percent"], kpis(world)["voice_jitter_ms"]) == (None, None)
    world.network.frames.clear()  # tshark would object to them

    end_call_after_reports(world, hnb, [report(1, 50), report(4, 12)], [report(2, 1), report(5, 3, from_sender=True)])
    assert kpis(world).items() >= {"voice_frames": 45, "voice_loss_percent": 20.0, "voice_jitter_ms": 7.5}.items()

    end_call_after_reports(world, hnb, [report(-1, 0)], [b"\x80\xc9\0\x01" + bytes(4)])
    world.gateway.expect_counters(voice_frames_reported=65, voice_frames_lost=9)


def test_cells_are_told_apart_by_their_rates(world):
    good, bad = world.start().two_hnbs()
    world.associate()
    down(world.call(good), ranap.direct_transfer(b"\x05\x02" + plmn("001-01") + u16(1)))
    down(world.call(good, PS), ranap.direct_transfer(b"\x08\x02\x01\x49\x44" + plmn("001-01") + u16(1) + b"\x01"))
    down(world.call(bad, PS), ranap.direct_transfer(b"\x08\x04\x07"))
    hand_in.complete(hand_in.hand_in(world, good).call)
    released, dropped = world.bearer(bad, CS), world.bearer(bad, PS)
    down(released.call, ranap.release_command())
    released.call.rua.disconnect(ranap.release_complete())
    dropped.call.rua.disconnect()
    world.gateway.expect_counters(rabs_released=1, rabs_dropped=1, location_updates=2, location_update_accepts=1,
                                  attaches=3, attach_accepts=1)
    names = ("rab_drop_percent", "call_drop_percent", "location_update_percent", "attach_percent", "hand_in_percent")
    rows = world.gateway.show("kpis", "sort=-attach_percent")
    for worst_first in ("-rab_drop_percent", "location_update_percent", "-ps.rabs_dropped"):
        assert world.gateway.show("kpis", f"sort={worst_first}") == rows[::-1]
    assert [[row[name] for name in names] for row in rows] == [[None, None, 100, 100, 100], [50, 0, 0, 0, None]]
    manual = (Path(__file__).parents[2] / "docs/kpis.md").read_text()
    assert [key for key in {**rows[0], **rows[0]["cs"]} if f"`{key}`" not in manual] == []
