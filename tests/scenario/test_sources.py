"""Media that comes from another address than was signalled."""

import pytest
from harness.rab import IU_UP_ACKNOWLEDGEMENT, IU_UP_INITIALISATION, MUX_PORT, Bearer, End, gtpu, mux_frame, rtp
from harness.ranap import CS, PS

INNER = "192.168.1.7"


def behind_nat(world, hnb, domain):
    """It has named its inner address, and is at its Iuh address."""
    bearer = Bearer(world, world.call(hnb, domain)).request()
    bearer.hnb = bearer.hnb._replace(address=INNER)
    bearer.respond().hnb = bearer.hnb._replace(address=hnb.address)
    return bearer


@pytest.mark.ipv4
def test_media_from_the_iuh_address_is_taken_and_answered_there(world, hnb, domain):
    behind_nat(world, hnb, domain).exchange()
    row, = world.gateway.show("bearers")
    assert (row["state"], row["hnb_nat"], row["hnb_end"].startswith(INNER)) == ("active", hnb.address, True)
    world.gateway.expect_counters(bearers_behind_nat=1)


@pytest.mark.ipv4
def test_ports_that_the_nat_has_chosen_are_followed(world, hnb):
    bearer, tunnel = behind_nat(world, hnb, CS), behind_nat(world, hnb, PS)
    for port in (61001, 61444):
        bearer.hnb = End(hnb.address, port)
        bearer.exchange()
    for end in ("access_side", "core_side", "core"):
        setattr(bearer, end, getattr(bearer, end)._replace(id=getattr(bearer, end).id + 1))
    bearer.hnb = End(hnb.address, 50000)  # for RTCP
    bearer.exchange()
    world.access.send_udp((hnb.address, 50002), tunnel.socket_of(tunnel.access_side),
                          gtpu(tunnel.access_side.id, rtp(1)))
    tunnel.expect_up(rtp(1))
    tunnel.send_down(rtp(2))
    assert world.access.expect_udp()[1:3] == ((hnb.address, 50002), gtpu(tunnel.hnb.id, rtp(2)))


@pytest.mark.ipv4
def test_path_that_iu_up_was_initialised_on_outlives_the_response(world, hnb):
    bearer = Bearer(world, world.call(hnb)).request()
    bearer.hnb = outer = End(hnb.address, 61000)
    bearer.send_up(IU_UP_INITIALISATION)
    world.core.expect_udp()
    bearer.hnb = End(INNER, 4000)
    bearer.respond().hnb = outer
    bearer.send_down(IU_UP_ACKNOWLEDGEMENT)
    bearer.expect_down(IU_UP_ACKNOWLEDGEMENT)


@pytest.mark.ipv4
def test_multiplexed_frames_may_come_through_nat(world):
    hnb = world.start(user_plane={"mux_port": MUX_PORT}).hnb()
    bearer = behind_nat(world, hnb, CS)
    world.access.send_udp((hnb.address, 3000), ("198.18.0.1", MUX_PORT), mux_frame(bearer.access_side.id, rtp(1)))
    bearer.expect_up(rtp(1))
    bearer.send_down(rtp(2))
    bearer.expect_down(rtp(2))


@pytest.mark.ipv4
def test_hnb_that_is_where_it_has_said_is_answered_there(world, hnb, domain):
    bearer = behind_nat(world, hnb, domain)
    bearer.exchange()
    bearer.hnb = bearer.hnb._replace(address=INNER)
    bearer.exchange()
    assert world.gateway.show("bearers")[0]["hnb_nat"] is None


@pytest.mark.parametrize("nat, source", [(False, None), (True, "198.18.9.9")], ids=["switched_off", "stranger"])
@pytest.mark.ipv4
def test_bearer_that_drops_for_its_source_says_so(world, domain, nat, source):
    hnb = world.start(user_plane={"hnb_nat": nat}).hnb()
    bearer = behind_nat(world, hnb, domain)
    bearer.hnb = bearer.hnb._replace(address=source or hnb.address)
    for number in range(3):
        bearer.send_up(rtp(number))
    world.gateway.expect_counters(bearer_wrong_source=3)
    row, where = world.gateway.show("bearers")[0], "{}:{}".format(*bearer.socket_of(bearer.hnb))
    assert (row["state"], row["wrong_source_packets"], row["wrong_source"]) == ("wrong-source", 3, where)
    world.gateway.expect_log(f"drops packets from {where}, as its HNB is at {INNER}")
    assert world.gateway.log.count("drops packets") == 1


def test_core_sources_may_send_on_any_bearer(world, domain):
    bearer = world.bearer(world.start(user_plane={"core_sources": ["198.19.0.64/26"]}).hnb(), domain)
    signalled = bearer.core
    for number, address in enumerate(("198.19.0.128", "198.19.0.99")):
        bearer.core = End(address, 7000)
        bearer.send_down(rtp(number))
    bearer.expect_down(rtp(1))
    bearer.core = signalled
    bearer.exchange()
    row, = world.gateway.show("bearers")
    assert (row["state"], row["wrong_source_packets"]) == ("active", 1)
