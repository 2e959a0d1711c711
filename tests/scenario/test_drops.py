"""Messages and packets that the gateway cannot use are counted under a name, and cost nothing else."""

import pytest
from harness import iuh, mobility, rab, ranap, sigtran
from harness.per import IGNORE, INITIATING, REJECT, Pdu
from harness.ping import icmp
from harness.rab import GTPU_PORT, gtpu
from harness.world import exchange

GATEWAY, HOST = "198.18.0.1", "198.18.0.50"
UNKNOWN_PROCEDURE = 200


def test_icmp_other_than_an_echo_request_is_ignored(world):
    timestamp_or_information_request = 13, 139
    world.start().access.send_ip(HOST, GATEWAY, *icmp(HOST, GATEWAY, timestamp_or_information_request, bytes(16)))
    world.gateway.expect_counters(icmp_ignored=1, pings_answered=0, ip_malformed=0)


def test_gtpu_message_of_another_type_is_not_answered(world):
    supported_extension_headers = 31
    world.start().access.send_udp((HOST, GTPU_PORT), (GATEWAY, GTPU_PORT), gtpu(0, b"", supported_extension_headers))
    world.gateway.expect_counters(gtpu_unsupported=1, gtpu_errors_sent=0, gtpu_echoes=0)


def test_each_message_for_a_context_that_the_hnb_lacks_is_counted(world, hnb):
    stranger = iuh.Ue(hnb, 0x123456)
    connection = iuh.RuaConnection(stranger, ranap.CS)
    connection.send(ranap.numbered(1))
    assert connection.expect_disconnect() == iuh.WRONG_STATE
    connection.disconnect()
    stranger.deregister()
    hnb.expect_nothing()
    world.gateway.expect_counters(unknown_context=3, ue_deregistrations=0)


@pytest.mark.parametrize("criticality", [REJECT, IGNORE], ids=["reject", "ignore"])
def test_unknown_connectionless_procedure_is_answered_as_its_criticality_says(world, hnb, criticality):
    message = Pdu(INITIATING, UNKNOWN_PROCEDURE, criticality, [])
    hnb.send_connectionless(message)
    world.msc.send_unitdata(message)
    world.gateway.expect_counters(ranap_unsupported=2, ranap_errors=0)
    if criticality == REJECT:
        for answer in hnb.expect_connectionless(), Pdu.parse(world.msc.expect_unitdata()):
            assert answer[ranap.DIAGNOSTICS] == bytes([0x70, UNKNOWN_PROCEDURE, 0])
    hnb.expect_nothing()
    assert not world.msc.unitdata


def test_reset_on_a_connection_does_not_reach_the_core(world, hnb):
    call = world.call(hnb)
    call.rua.send(ranap.reset(ranap.CS))
    call.rua.expect_disconnect()
    call.sccp.expect_release()
    world.gateway.expect_counters(ranap_not_relayable=1, connections=0)


def test_overlong_message_from_the_core_ends_its_connection(world, hnb):
    call, other = world.call(hnb), world.call(hnb)
    call.sccp.send(bytes(16001))
    assert call.rua.expect_disconnect() == iuh.NETWORK_RELEASE
    call.sccp.expect_release()
    world.gateway.expect_counters(ranap_not_relayable=1, connections=1)
    exchange(other)


def test_downlink_for_a_connection_that_the_hnb_has_left_is_dropped(world, hnb):
    call = world.call(hnb)
    call.rua.disconnect(ranap.release_complete())
    assert call.sccp.expect() == bytes(ranap.release_complete())
    call.sccp.send(ranap.numbered(1))
    world.gateway.expect_counters(downlink_after_disconnect=1)
    hnb.expect_nothing()


def test_undecodable_list_of_rabs_ends_its_connection(world, hnb):
    call = world.call(hnb)
    call.sccp.send(Pdu(INITIATING, ranap.RAB_ASSIGNMENT, REJECT, [(rab.REQUEST_LIST, IGNORE, b"\0\0\1")]))
    call.rua.expect_disconnect()
    call.sccp.expect_release()
    world.gateway.expect_counters(rab_messages_malformed=1, connections=0, cs_bearers=0)


def test_rna_for_an_absent_cell_is_counted(world, hnb):
    hnb.send(iuh.RNA, bytes(mobility.rna(mobility.RNA_CONNECT, mobility.cell_of(hnb), 999)))
    hnb.expect(iuh.RNA, INITIATING, mobility.RNA_DISCONNECT)
    world.gateway.expect_counters(rna_refused=1)


def test_page_from_a_node_that_is_not_configured_reaches_no_hnb(world, hnb):
    sigtran.Node(world, ranap.CS, 999).send_unitdata(ranap.paging())
    world.gateway.expect_counters(unknown_node=1, pages_received=0)
    hnb.expect_nothing()


def test_uplink_for_a_node_that_no_link_reaches_is_dropped(world, hnb):
    call = world.call(hnb)
    world.link.report(sigtran.DUNA, world.msc)
    world.gateway.expect_counters(nodes_up=1)
    call.rua.send(ranap.numbered(1))
    world.gateway.expect_counters(node_unreachable=1)
    assert not call.sccp.inbox


def test_second_confirm_is_ignored(world, hnb):
    call = world.call(hnb)
    call.sccp.confirm()
    world.gateway.expect_counters(sccp_unexpected=1)
    exchange(call)


def test_answer_that_does_not_fit_its_buffer_is_not_sent(world, hnb):
    """The acknowledgement repeats the list of the request, with whatever follows its last item."""
    request = ranap.reset_resource(ranap.CS, 1)
    hnb.send_connectionless(request.changed({ranap.ID_LIST: request[ranap.ID_LIST] + bytes(16200)}))
    world.gateway.expect_counters(messages_too_long=1)
    hnb.expect_nothing()
