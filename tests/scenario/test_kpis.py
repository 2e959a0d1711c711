"""The rates by which the worst cells are found."""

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
