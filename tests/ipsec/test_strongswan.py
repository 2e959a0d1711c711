"""HNBs with certificates, behind strongSwan."""

import pytest

from harness import radius, ranap
from harness.iuh import CAUSE, UNAUTHORISED_HNB, Hnb
from harness.rab import rtp
from harness.ranap import CS, PS
from harness.world import exchange
from rig.strongswan import Home, SecurityGateway

ALICE, BOB = "1000000-0001", "1000000-0002"


def start(world, daemons, pool="100.64.0.1-100.64.0.9"):
    """The grace time is long, so that only a Start for another name can end an HNB."""
    world.start(security_gateway=radius.section(world, accounting="127.0.0.1:1813", stop_grace="1m", patterns=[
        {"tunnel": "{id}.femto.example.org", "hnb": "{id}@example.org"}]))
    return SecurityGateway(daemons, pool)


def home_of(segw, serial, **how):
    return Home(segw, f"{serial}.femto.example.org", **how).connect()


def associate(world, home, serial):
    """The world's helpers for HNBs and bearers use its wire `access`, which is then this tunnel."""
    world.access = home.wire
    hnb = Hnb(world, home.address, identity=f"{serial}@example.org", cell=int(serial[-4:]))
    world.hnbs.append(hnb)
    hnb.connect()
    return hnb


def talk(world, bearer):
    world.access = bearer.call.ue.hnb.wire
    bearer.exchange()
    exchange(bearer.call)


def test_two_hnbs_call_and_neither_can_be_the_other(world, daemons):
    segw = start(world, daemons)
    alice, bob = home_of(segw, ALICE), home_of(segw, BOB)
    assert {(row["address"], row["name"]) for row in world.gateway.show("tunnels")} == \
        {(alice.address, f"{ALICE}.femto.example.org"), (bob.address, f"{BOB}.femto.example.org")}
    voice = world.bearer(associate(world, alice, ALICE).register(), CS)
    impostor = associate(world, bob, ALICE)
    impostor.request_registration()
    assert (impostor.expect_rejection()[CAUSE], impostor.expect_end()) == (UNAUTHORISED_HNB, "shutdown")
    data = world.bearer(associate(world, bob, BOB).register(), PS)
    talk(world, voice)
    talk(world, data)
    world.gateway.expect_counters(hnbs=2, hnb_replacements=0, radius_not_authentic=0, accounting_unusable=0)


@pytest.mark.parametrize("make_before_break", ["yes", "no"])
def test_new_keys_disturb_nothing(world, daemons, make_before_break):
    home = home_of(start(world, daemons), ALICE, make_before_break=make_before_break)
    bearer = world.bearer(associate(world, home, ALICE).register())
    first_session = world.gateway.show("tunnels")[0]["session"]
    for how in (["--child", "iuh"], ["--ike", "segw"], ["--ike", "segw", "--reauth"]):
        home.rekey(*how)
        talk(world, bearer)
    world.network.until(lambda: world.gateway.show("tunnels", "state=up", f"session!={first_session}"), "new session")
    world.gateway.expect_counters(hnbs=1, hnbs_cut_off=0, hnb_registrations=1)


def test_reused_address_hears_nothing_of_the_last_holder(world, daemons):
    segw = start(world, daemons, pool="100.64.0.1-100.64.0.1")
    alice = home_of(segw, ALICE)
    hnb = associate(world, alice, ALICE).register()
    bearers = [world.bearer(hnb, domain) for domain in (CS, PS)]
    for bearer in bearers:
        talk(world, bearer)
    alice.swanctl("--terminate", "--ike", "segw")
    bob = home_of(segw, BOB)
    assert bob.address == alice.address
    for bearer in bearers:
        bearer.send_down(rtp(1))
        bearer.call.sccp.send(ranap.numbered(1))
        bearer.call.sccp.expect_release()
    world.gateway.expect_counters(hnbs_cut_off=1, connections=0)
    world.gateway.settle()
    assert bob.wire.packets == []
    world.core.datagrams.clear()  # GTP-U's Error Indication
    talk(world, world.bearer(associate(world, bob, BOB).register()))
