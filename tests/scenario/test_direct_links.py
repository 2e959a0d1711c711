"""What a node that is linked directly may send over M3UA, errors, and the Network Appearance."""

import pytest
from harness import iuh, ranap, sigtran
from harness.per import u32
from harness.sctp import tlvs
from harness.sigtran import (AFFECTED, ASPAC, ASPAC_ACK, ASPDN, ASPDN_ACK, ASPIA, ASPIA_ACK, ASPUP, ASPUP_ACK, DAUD,
                             DAVA, DUNA, ERR, ERROR_CODE, NETWORK_APPEARANCE, NTFY, ROUTING_CONTEXT, STATUS, m3ua)
from harness.world import exchange

CONTEXT = {ROUTING_CONTEXT: u32(1)}
AS_PENDING = u32(0x10004)
WITHDRAWALS = pytest.mark.parametrize("kind, ack", [(ASPIA, ASPIA_ACK), (ASPDN, ASPDN_ACK)], ids=["inactive", "down"])


@WITHDRAWALS
def test_traffic_stops_when_the_peer_withdraws_and_flows_when_it_returns(world, kind, ack):
    hnb, link = world.start(iu={"timers": {"ack": "100ms"}}).hnb(), world.link
    call, parameters = world.call(hnb), CONTEXT if kind == ASPIA else {}
    for _ in range(2):
        link.send_m3ua(kind, parameters)
        assert link.expect(ack) == parameters
    assert call.rua.expect_disconnect() == iuh.NETWORK_RELEASE
    link.last_data = None
    link.send_m3ua(NTFY, {STATUS: AS_PENDING})
    assert hnb.register_ue().connect().expect_disconnect() == iuh.CONNECT_FAILED
    world.network.run_for(0.3)
    assert (link.last_data, list(link.management)) == (None, [])
    world.gateway.expect_counters(links_active=0, nodes_up=0, link_losses=0)

    if kind == ASPDN:
        link.send_m3ua(ASPAC, CONTEXT)
        assert link.expect(ERR)[ERROR_CODE] == u32(6)
        link.send_m3ua(ASPUP)
        link.expect(ASPUP_ACK)
    link.send_m3ua(ASPAC, CONTEXT)
    assert link.expect(ASPAC_ACK) == CONTEXT
    world.gateway.expect_counters(links_active=1, nodes_up=2, m3ua_malformed=0)
    world.call(hnb)


@WITHDRAWALS
@pytest.mark.parametrize("mode", ["loadshare", "override"])
def test_calls_move_to_another_link_when_the_peer_withdraws(world, kind, ack, mode):
    links = [{"remote": f"198.19.0.{n}", "routing_context": 1} for n in (2, 3)]
    call = world.call(world.start(iu={"links": links, "traffic_mode": mode}).hnb())
    world.gateway.expect_counters(links_active=2 if mode == "loadshare" else 1)
    leaving = world.msc.last_transfer.link
    leaving.send_m3ua(kind)
    leaving.expect(ack)
    call.rua.send(ranap.numbered(7))
    assert call.sccp.expect() == bytes(ranap.numbered(7))
    assert world.msc.last_transfer.link is not leaving


def test_asp_up_from_an_active_peer_holds_data_until_it_is_active_again(world):
    call, link = world.call(world.start(iu={"timers": {"ack": "1m"}}).hnb()), world.link
    link.answering.remove(ASPAC)
    link.management.clear()
    link.send_m3ua(ASPUP)
    link.expect(ASPUP_ACK)
    assert link.expect(ASPAC) == CONTEXT
    link.last_data = None
    call.rua.send(ranap.numbered(7))
    world.network.until(lambda: world.gateway.show("links")[0]["backlog"], "a message that waits")
    assert link.last_data is None
    link.send_m3ua(ASPAC_ACK, CONTEXT)
    assert call.sccp.expect() == bytes(ranap.numbered(7))
    exchange(call)


def test_asp_active_with_an_unknown_traffic_mode_is_refused(world):
    link = world.start().link
    for mode in (0, 4):
        link.send_m3ua(ASPAC, {sigtran.TRAFFIC_MODE: u32(mode)})
        assert link.expect(ERR) == {ERROR_CODE: u32(5)}
    for mode in (1, 2, 3):
        link.send_m3ua(ASPAC, {sigtran.TRAFFIC_MODE: u32(mode)})
        assert link.expect(ASPAC_ACK) == {sigtran.TRAFFIC_MODE: u32(mode)}


def test_long_heartbeat_is_echoed(world):
    link, data = world.start().link, {sigtran.HEARTBEAT_DATA: b"probe" * 1790}
    link.send_m3ua(sigtran.BEAT, data)
    assert link.expect(sigtran.BEAT_ACK) == data


def test_audit_is_answered(world):
    link = world.start().link
    for affected in (u32(189), u32(3 << 24 | 184)):
        link.send_m3ua(DAUD, {AFFECTED: affected})
        assert link.expect(DAVA) == {**CONTEXT, AFFECTED: u32(189)}
    others = b"".join(u32(1000 + n) for n in range(300))
    link.send_m3ua(DAUD, {AFFECTED: others + u32(189)})
    assert link.expect(DUNA)[AFFECTED] + link.expect(DUNA)[AFFECTED] == others
    assert link.expect(DAVA)[AFFECTED] == u32(189)
    world.gateway.expect_counters(m3ua_malformed=0)


def test_error_quotes_the_message(world):
    link = world.start().link
    for message, code in [(b"\2" + m3ua(ASPUP)[1:], 1), (m3ua(0x0701), 3), (m3ua(0x0309, {4: b"x" * 900}), 4),
                          (b"\1\0\3", 7), (m3ua(sigtran.DATA), 0x16), (m3ua(DUNA), 0x16), (m3ua(DAUD), 0x16)]:
        link.send(sigtran.M3UA, message)
        assert (link.expect(ERR), link.diagnostics.popleft()) == ({ERROR_CODE: u32(code)}, message[:512])


@pytest.mark.parametrize("network", [0, 10])
def test_network_appearance_is_sent_and_checked(world, network):
    hnb = world.start(iu={"links": [{"remote": "198.19.0.2", "network_appearance": network, "audit": True}]}).hnb()
    link, ours, other = world.link, (NETWORK_APPEARANCE, u32(network)), {NETWORK_APPEARANCE: u32(network + 1)}
    assert ours in tlvs(link.expect(sigtran.REG_REQ)[sigtran.ROUTING_KEY])
    assert next(iter(link.expect(DAUD).items())) == next(iter(link.last_data.items())) == ours
    assert world.gateway.show("links")[0]["network_appearance"] == network

    page = sigtran.sccp(b"\x09\0", [sigtran.party(189), world.msc.party, bytes(ranap.paging())])
    link.transfer(185, page, extra=other)
    link.report(DUNA, world.msc, other)
    for _ in range(2):
        assert link.expect(ERR) == {ERROR_CODE: u32(0x15), **other}
    world.gateway.expect_counters(nodes_up=2, pages_sent=0)
    link.transfer(185, page, extra=dict([ours]))
    assert hnb.expect_connectionless() == ranap.paging()


def test_link_without_a_network_appearance_sends_none_and_takes_any(world):
    link = world.start().link
    assert NETWORK_APPEARANCE not in link.last_data
    link.report(DUNA, world.msc, {NETWORK_APPEARANCE: u32(5)})
    world.gateway.expect_counters(nodes_up=1)
