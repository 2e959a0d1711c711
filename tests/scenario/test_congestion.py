"""What goes on while the core takes no more."""

from harness import iuh, ranap
from harness.iuh import HNBAP, RNA
from harness.mobility import RNA_CONNECT, arrival, cell_of, configuration_request, open_iurh, rna
from harness.per import INITIATING, SUCCESSFUL
from harness.ranap import numbered
from harness.world import PATIENT


def start(world):
    return world.start(iu={"sctp": PATIENT, "timers": {"heartbeat": "0s"}}, mobility={"iurh": "gateway"})


def congest(world, call):
    """Fills the link's backlog, the ring and the worker's queue, until the worker pushes back."""
    world.link.acknowledging = False
    hnb = call.ue.hnb
    for number in range(1000):
        if hnb.acknowledged + 40 <= hnb.next_tsn and world.gateway.counters()["sctp_pushed_back"]:
            world.network.frames.clear()
            return
        call.rua.send(numbered(number, 13000))
        while world.network.pump(0.002):
            pass
    raise AssertionError("the gateway takes any amount")


def associate_beside(world, other):
    """An HNB on the same worker."""
    while True:
        hnb = world.associate()
        if world.hnb_row(hnb)["lcore"] == world.hnb_row(other)["lcore"]:
            return hnb
        hnb.abort()


def test_hnbs_register_and_use_iurh_while_the_link_is_congested(world):
    flooder = start(world).hnb()
    congest(world, world.call(flooder))
    near, far = associate_beside(world, flooder).register(), world.associate_on_other_worker(flooder).register()
    near.send_hnbap(configuration_request(cell_of(far)))
    near.expect(HNBAP, SUCCESSFUL, iuh.CONFIGURATION_TRANSFER)
    outbound, inbound = open_iurh(world, near), open_iurh(world, far)
    outbound.send(RNA, bytes(rna(RNA_CONNECT, cell_of(near), cell_of(far))))
    inbound.expect(RNA, INITIATING, RNA_CONNECT)


def test_call_moves_while_the_link_is_congested_and_its_uplink_stays_in_order(world):
    flooder = start(world).hnb()
    source, target = associate_beside(world, flooder).register(), world.associate_on_other_worker(flooder).register()
    outbound, inbound = open_iurh(world, source), open_iurh(world, target)
    call, flood = world.call(source), world.call(flooder)
    world.link.acknowledging = False
    while not world.gateway.counters()["overload_level"]:
        flood.rua.send(numbered(0, 13000))
        while world.network.pump(0.002):
            pass
    call.rua.send(numbered(1))
    source.expect_nothing()
    outbound.send(RNA, bytes(rna(RNA_CONNECT, cell_of(source), cell_of(target), call.ue.context)))
    inbound.expect(RNA, INITIATING, RNA_CONNECT)
    moved = iuh.Ue(target, call.ue.context)
    target.send_hnbap(arrival(moved))
    world.gateway.expect_counters(iurh_relocations=1)
    iuh.RuaConnection(moved, ranap.CS).send(numbered(2))
    target.expect_nothing()
    world.link.acknowledging = True
    assert [call.sccp.expect(), call.sccp.expect()] == [bytes(numbered(1)), bytes(numbered(2))]
    world.network.frames.clear()
