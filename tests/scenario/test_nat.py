"""HNBs behind NAT: ports that change, downlink that comes first, and two HNBs behind one router."""

import pytest
from harness import hand_in, iuh, mobility, rab
from harness.iuh import HNBAP
from harness.mobility import arrival, iurh_extensions, tnl_update
from harness.per import SUCCESSFUL
from harness.rab import Bearer, End, gtpu, rtp
from harness.ranap import PS

pytestmark = pytest.mark.ipv4  # an HNB behind NAT names a private IPv4 address

IURH = {"extensions": iurh_extensions("192.0.2.1")}
INNER = "192.168.1.20"


def up(bearer, source, payload=rtp(1)):
    bearer.world.access.send_udp(source, bearer.socket_of(bearer.access_side),
                                 bearer.wrapped(bearer.access_side, payload))
    return bearer.world.core.expect_udp()


def down(bearer):
    bearer.send_down(rtp(2))
    return bearer.world.access.expect_udp().destination


def natted(world, call, inner=INNER):
    bearer = Bearer(world, call)
    bearer.hnb = bearer.hnb._replace(address=inner)
    return bearer.request().respond()


def test_nat_downlink_comes_first_on_a_second_tunnel(world, hnb):
    first = natted(world, world.call(hnb, PS))
    up(first, (hnb.address, 2152))
    assert down(first) == (hnb.address, 2152)
    second = natted(world, world.call(hnb, PS))
    assert down(second) == (hnb.address, 2152)


def test_nat_forwarded_data_reaches_a_handed_in_hnb(world, hnb):
    known = natted(world, world.call(hnb, PS))
    up(known, (hnb.address, 2152))
    call = hand_in.expect_offer(hnb, hand_in.request(world, hnb, PS))
    call.rua.send(mobility.relocation_acknowledge(PS, End(INNER, 77)))
    end, = rab.ends(PS, call.sccp.expect(), mobility.SET_UP_LIST)
    world.core.send_udp(("198.19.0.77", 2152), (end.address, 2152), gtpu(end.id, rtp(1)))
    assert world.access.expect_udp().destination == (hnb.address, 2152)


def test_nat_gives_gtpu_another_port(world, hnb):
    bearer = natted(world, world.call(hnb, PS))
    up(bearer, (hnb.address, 40000))
    assert down(bearer) == (hnb.address, 40000)
    up(bearer, (hnb.address, 40001))
    assert down(bearer) == (hnb.address, 40001)


def test_nat_changes_only_the_port_of_a_call(world, hnb):
    bearer = Bearer(world, world.call(hnb)).request()
    up(bearer, (hnb.address, 40000), rab.IU_UP_INITIALISATION)
    bearer.respond()
    up(bearer, (hnb.address, 40000))
    assert down(bearer) == (hnb.address, 40000)


def test_nat_move_between_two_hnbs_behind_one_router(world, domain):
    world.start()
    source = world.hnb(**IURH)
    target = iuh.Hnb(world, source.address, 30000, identity="second", cell=2, **IURH)
    world.hnbs.append(target)
    target.connect()
    target.register()
    bearer = natted(world, world.call(source, domain))
    up(bearer, (source.address, 40000))
    ue = iuh.Ue(target, bearer.call.ue.context)
    target.send_hnbap(tnl_update(ue, (bearer, End("192.168.1.21", 6000))))
    target.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
    target.send_hnbap(arrival(ue))
    bearer.call.ue.expect_deregistration()
    up(bearer, (source.address, 40002))
    assert down(bearer) == (source.address, 40002)


def test_nat_prepared_target_behind_one_router_does_not_draw_the_downlink(world):
    world.start()
    source = world.hnb(**IURH)
    target = iuh.Hnb(world, source.address, 30000, identity="second", cell=2, **IURH)
    world.hnbs.append(target)
    target.connect()
    target.register()
    bearer = natted(world, world.call(source))
    up(bearer, (source.address, 40000))
    target.send_hnbap(tnl_update(iuh.Ue(target, bearer.call.ue.context), (bearer, End("192.168.1.21", 6000))))
    target.expect(HNBAP, SUCCESSFUL, iuh.TNL_UPDATE)
    up(bearer, (source.address, 40002))
    assert down(bearer) == (source.address, 40000)
