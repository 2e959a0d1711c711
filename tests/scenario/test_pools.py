"""Which node gets a connection: TS 23.236 in a pool, and TS 23.251 among operators."""

import pytest
from harness import iuh, ranap, sigtran
from harness.per import IGNORE, Pdu, plmn, sized
from harness.ranap import CS, PS, tmsi_with_nri
from harness.world import exchange

NRIS = ["1-255", "256-511", "512-767", "1001-1023"]
FOREIGN = "999-99"


class Pool:
    """Four nodes a domain. NRIs 768 to 1000 have no owner, and 0 and 1 are null."""

    def __init__(self, world, domain, up=3, changes=None, **iu):
        self.world, self.domain = world, domain
        nodes = [[{"point_code": base + i, "nri": nri, **(changes or {}).get(i, {})} for i, nri in enumerate(NRIS)]
                 for base in (100, 200)]
        world.prepare(iu={"msc": nodes[0], "sgsn": nodes[1], "cs_null_nri": "0-1", "ps_null_nri": "0-1", **iu})
        self.nodes = world.pools[domain]
        for node in self.nodes[up:]:
            node.acknowledging = False
        self.hnb = world.launch().hnb()

    def route(self, nas, **how):
        return self.nodes.index(self.world.call(self.hnb, self.domain, nas, **how).sccp.node)

    def by_imsi(self, count):
        first = ranap.location_update if self.domain == CS else ranap.attach_request
        return [self.route(first(next(self.world.subscribers))) for _ in range(count)]

    def by_nri(self, *nris, old_plmn=ranap.HOME):
        if self.domain == CS:
            return [self.route(ranap.location_update(tmsi_with_nri(nri), old_plmn)) for nri in nris]
        return [self.route(ranap.routing_area_update(nri, old_plmn)) for nri in nris]


@pytest.mark.parametrize("up, expected", [(1, [0, 0, 0, 0]), (2, [0, 1, 0, 1])])
def test_new_subscribers_go_round_the_nodes_that_are_up(world, domain, up, expected):
    assert Pool(world, domain, up).by_imsi(4) == expected


def test_weights(world):
    assert Pool(world, CS, changes={0: {"weight": 3}, 2: {"weight": 2}}).by_imsi(12) == [0, 0, 0, 1, 2, 2] * 2


@pytest.mark.parametrize("nris, counters", [
    ((0, 1, 1), {"null_nris": 3}), ((1000, 768, 819), {"null_nris": 0}), ((512, 600, 767), {"nri_owner_down": 3})],
    ids=["null", "unowned", "owner down"])
def test_nri_without_a_usable_owner_goes_round(world, domain, nris, counters):
    assert Pool(world, domain, up=2).by_nri(*nris) == [0, 1, 0]
    world.gateway.expect_counters(selected_by_weight=3, **counters)


def test_nri_goes_to_its_owner_and_takes_no_turn(world, domain):
    pool = Pool(world, domain)
    assert pool.by_nri(256, 260, 511, 512, 678) == [1, 1, 1, 2, 2]
    assert pool.by_imsi(1) == [0]


def test_nri_from_another_network_is_disregarded(world, domain):
    pool = Pool(world, domain)
    assert pool.by_nri(260, old_plmn=FOREIGN) + pool.by_nri(555) == [0, 2]


def test_nri_is_found_in_every_first_message(world):
    pool, tmsi = Pool(world, CS), tmsi_with_nri(600)
    detach = b"\x05\x41\x57" + ranap.mobile_identity(tmsi)
    assert [pool.route(nas) for nas in (ranap.service_request(tmsi), ranap.paging_response(tmsi), detach)] == [2] * 3
    pool.domain, pool.nodes = PS, world.pools[PS]
    update = ranap.routing_area_update() + b"\x27\x0a\x00\x18" + ranap.mobile_identity(tmsi)
    assert [pool.route(nas) for nas in (ranap.attach_request(tmsi), ranap.gmm_paging_response(tmsi), update)] == [2] * 3


def test_node_selector_outranks_the_nas_message(world):
    pool, nas = Pool(world, CS), ranap.location_update(tmsi_with_nri(600))
    local, same_plmn, other_plmn, imsi = 0, 1, 2, 4
    assert [pool.route(nas, selector=(basis, 300)) for basis in (local, same_plmn, other_plmn)] == [1, 1, 0]
    assert pool.route(nas, selector=(imsi, 700)) == 1


def test_short_nri_is_the_top_bits(world):
    world.start(iu={"cs_nri_bits": 5, "msc": [{"point_code": 100, "nri": "0-30"}, {"point_code": 101, "nri": 31}]})
    hnb = world.hnb()
    assert [world.call(hnb, nas=ranap.location_update(tmsi_with_nri(nri))).sccp.node.point_code
            for nri in (1023, 992, 991)] == [101, 101, 100]


@pytest.mark.parametrize("identity", [ranap.IMSI, tmsi_with_nri(300)], ids=["imsi", "tmsi of another node"])
def test_paging_response_goes_to_the_node_that_paged(world, domain, identity):
    pool = Pool(world, domain)
    pool.nodes[2].send_unitdata(ranap.paging(domain, tmsi=tmsi_with_nri(300), lac=1, rac=1 if domain == PS else None))
    pool.hnb.expect_connectionless()
    assert pool.route((ranap.paging_response if domain == CS else ranap.gmm_paging_response)(identity)) == 2


def test_paging_is_forgotten(world):
    pool = Pool(world, CS, timers={"paging": "50ms"})
    pool.nodes[2].send_unitdata(ranap.paging())
    pool.hnb.expect_connectionless()
    world.network.run_for(0.2)
    assert pool.route(ranap.paging_response()) == 0


def test_draining_node_gets_only_its_own(world):
    pool = Pool(world, CS, changes={1: {"drain": True}})
    assert pool.by_nri(260) + pool.by_imsi(3) == [1, 0, 2, 0]


def test_only_an_emergency_finds_a_node_when_all_are_draining(world, domain):
    pool = Pool(world, domain, up=1, changes={0: {"drain": True}})
    assert pool.hnb.register_ue().connect(domain).expect_disconnect() == iuh.CONNECT_FAILED
    assert pool.route(None, emergency=True) == 0
    if domain == CS:
        assert pool.route(ranap.service_request(emergency=True)) == 0


def test_point_code_status_detaches_and_attaches_a_node(world, domain):
    pool = Pool(world, domain, up=2)
    world.link.report(sigtran.DUNA, pool.nodes[0])
    world.link.settle()
    assert pool.by_imsi(2) == [1, 1]
    world.link.report(sigtran.DAVA, pool.nodes[0])
    world.gateway.expect_counters(nodes_up=6)
    assert pool.by_imsi(2) == [0, 1]


def test_overloaded_node_passes_new_subscribers_to_the_others(world):
    pool = Pool(world, CS, up=2, timers={"overload_step": "1h"})
    pool.nodes[0].send_unitdata(ranap.overload(16))
    world.gateway.expect_counters(core_overloads=1)
    assert pool.by_imsi(3) == [1, 1, 1]


def test_sixty_four_nodes(world):
    world.start(iu={"msc": [{"point_code": 1000 + i} for i in range(64)]})
    hnb = world.hnb()
    assert [world.call(hnb).sccp.node.point_code for _ in range(65)] == [*range(1000, 1064), 1000]


OPERATORS = {0: {"plmn": "001-01"}, 1: {"plmn": "001-01"}, 2: {"plmn": "001-02"}, 3: {"plmn": "001-03"}}
PLMN_NOT_ALLOWED, NO_SUITABLE_CELL, COORDINATION_REQUIRED = 0, 3, 5
ROAMER = "262420000000001"


def rejection(cause):
    return b"\x05\x04" + bytes([cause])


def turn_away(connection, reject, cause, imsi=ROAMER):
    connection.confirm().send(ranap.redirection(reject, cause, ranap.location_update(imsi), imsi))


def test_chosen_plmn_selects_the_operator(world):
    pool = Pool(world, CS, 4, OPERATORS)

    def choosing(network, nas=None):
        return ranap.initial_ue(nas=nas, extensions=[(ranap.SELECTED_PLMN, IGNORE, plmn(network))])

    assert [pool.route(None, first=choosing(n)) for n in ("001-02", "001-01", "001-01", "001-03")] == [2, 0, 1, 3]
    assert pool.route(None, first=choosing("001-02", ranap.location_update(tmsi_with_nri(300)))) == 2
    assert pool.hnb.register_ue().connect(first=choosing("001-09")).expect_disconnect() == iuh.CONNECT_FAILED
    assert Pdu.parse(world.call(pool.hnb, first=choosing("001-09"), emergency=True).sccp.data).get(
        ranap.REDIRECT_ATTEMPT) is None


def test_ue_is_rerouted_until_an_operator_takes_it(world):
    rua = Pool(world, CS, 4, OPERATORS).hnb.register_ue().connect()
    first = world.expect_any_connection()
    assert Pdu.parse(first.data).extensions == [(ranap.REDIRECT_ATTEMPT, IGNORE, b"\0")]
    turn_away(first, rejection(11), PLMN_NOT_ALLOWED)
    second = world.expect_any_connection().confirm()
    first.expect_release()
    assert second.node.point_code in (102, 103)
    again = Pdu.parse(second.data)
    assert again[ranap.NAS_PDU] == sized(ranap.location_update(ROAMER))
    assert again.extensions == [(ranap.PERMANENT_ID, IGNORE, ranap.permanent_id(ROAMER)),
                                (ranap.SEQUENCE_NUMBER, IGNORE, b"\x40"), (ranap.REDIRECT_ATTEMPT, IGNORE, b"\0")]
    accept = ranap.direct_transfer(extensions=[(ranap.REDIRECTION_COMPLETED, IGNORE, b"\0")])
    second.send(accept)
    assert rua.expect() == bytes(accept)
    exchange(world.call(rua.hnb)._replace(rua=rua, sccp=second))


def test_ue_that_all_refuse_gets_the_mildest_rejection(world):
    rua = Pool(world, CS, 4, OPERATORS).hnb.register_ue().connect()
    tried = []
    for nas_cause, cause in ((11, PLMN_NOT_ALLOWED), (15, NO_SUITABLE_CELL), (11, PLMN_NOT_ALLOWED)):
        tried.append(world.expect_any_connection())
        turn_away(tried[-1], rejection(nas_cause), cause)
    assert Pdu.parse(rua.expect())[ranap.NAS_PDU] == sized(rejection(15))
    assert sorted(connection.node.point_code for connection in tried) == [100, 102, 103]
    tried[-1].send(ranap.release_command())
    assert rua.expect() == bytes(ranap.release_command())


def test_removed_operator_is_not_tried(world):
    hnb = Pool(world, CS, 4, OPERATORS).hnb
    world.gateway.reload(iu={"msc": world.gateway.settings["iu"]["msc"][:3]})
    rua = hnb.register_ue().connect()
    for _ in range(2):
        last = world.expect_any_connection()
        turn_away(last, rejection(11), PLMN_NOT_ALLOWED)
    assert Pdu.parse(rua.expect())[ranap.NAS_PDU] == sized(rejection(11))
    last.send(ranap.release_command())
    assert rua.expect() == bytes(ranap.release_command())


def test_rerouting_ends_at_its_deadline(world):
    rua = Pool(world, CS, 4, OPERATORS, timers={"redirect": "50ms"}).hnb.register_ue().connect()
    first = world.expect_any_connection()
    world.network.run_for(0.2)
    turn_away(first, rejection(11), PLMN_NOT_ALLOWED)
    assert Pdu.parse(rua.expect())[ranap.NAS_PDU] == sized(rejection(11))
    world.gateway.expect_counters(redirections=0, redirections_exhausted=1)


def test_rejection_is_delivered_when_the_other_operators_are_down(world):
    rua = Pool(world, CS, 2, OPERATORS).hnb.register_ue().connect()
    turn_away(world.expect_any_connection(), rejection(11), PLMN_NOT_ALLOWED)
    assert Pdu.parse(rua.expect())[ranap.NAS_PDU] == sized(rejection(11))
    rua.expect_disconnect()


def test_coordination_takes_both_domains_to_one_operator(world):
    hnb = Pool(world, CS, 4, OPERATORS).hnb
    operators = {}
    for imsi in ["001020000000001"] + [f"26242000000000{n}" for n in range(6)]:
        ue = hnb.register_ue(imsi)
        for domain in (CS, PS):
            ue.connect(domain)
            turn_away(world.expect_any_connection(), rejection(17), COORDINATION_REQUIRED, imsi)
            operator = OPERATORS[world.expect_any_connection().node.point_code % 100]["plmn"]
            assert operators.setdefault(imsi, operator) == operator
    assert operators["001020000000001"] == "001-02"
    assert len(set(operators.values())) > 1


def test_refused_cr_moves_on_to_the_next_operator(world):
    Pool(world, CS, 4, OPERATORS).hnb.register_ue().connect()
    turn_away(world.expect_any_connection(), rejection(11), PLMN_NOT_ALLOWED)
    second = world.expect_any_connection()
    second.refuse()
    third = world.expect_any_connection()
    assert {second.node.point_code, third.node.point_code} == {102, 103}
    assert Pdu.parse(third.data)[ranap.PERMANENT_ID] == ranap.permanent_id(ROAMER)


def test_operator_pages_by_its_own_plmn(world):
    pool = Pool(world, CS, 4, OPERATORS)
    pool.nodes[2].send_unitdata(ranap.paging(lac=1, network="001-02"))
    assert pool.hnb.expect_connectionless() == ranap.paging(lac=1, network="001-02")


def test_second_plmn_of_one_operator_selects_its_node(world):
    pool = Pool(world, CS, 2, {1: {"plmn": ["001-01", "001-02"]}})
    first = ranap.initial_ue(extensions=[(ranap.SELECTED_PLMN, IGNORE, plmn("001-02"))])
    assert [pool.route(None, first=first) for _ in range(3)] == [1, 1, 1]
