"""Pages go only where they are needed."""

from harness import ranap
from harness.iuh import CLOSED, HYBRID
from harness.per import IGNORE
from harness.ranap import IMSI


def paged(world, hnbs, **how):
    """Which of the HNBs get the page, and none gets it twice."""
    page = ranap.paging(**{"lac": 1, **how})
    before = world.gateway.counters()["pages_received"]
    world.msc.send_unitdata(page)
    world.gateway.expect_counters(pages_received=before + 1)
    world.gateway.settle()
    reached = [hnb for hnb in hnbs if hnb.messages]
    for hnb in hnbs:
        assert hnb not in reached or hnb.expect_connectionless() == page
        hnb.expect_nothing()
    return reached


def test_own_hnb_is_paged_first_and_the_area_on_a_repeat(world):
    hnbs = [*world.start().two_hnbs(), world.hnb(), world.hnb(lac=2)]
    hnbs[1].register_ue(IMSI)
    assert paged(world, hnbs) == hnbs[1:2]
    world.gateway.expect_counters(pages_saved=2)
    assert paged(world, hnbs) == hnbs[:3]


def test_page_after_an_answer_is_no_repeat(world):
    hnbs = world.start().two_hnbs()
    ue = hnbs[0].register_ue(IMSI)
    assert paged(world, hnbs) == [hnbs[0]]
    world.call(hnbs[0], ue=ue, nas=ranap.paging_response())
    assert paged(world, hnbs) == [hnbs[0]]


def test_ue_that_is_unknown_or_outside_the_area_is_paged_in_the_area(world):
    inside, outside = world.start(iu={"timers": {"paging_repeat": "0s"}}).two_hnbs(), world.hnb(lac=2)
    ue = inside[0].register_ue(IMSI)
    ue.deregister()
    world.gateway.expect_counters(subscribers=0)
    assert paged(world, [*inside, outside]) == list(inside)
    outside.register_ue(IMSI)
    assert paged(world, [*inside, outside]) == list(inside)


def test_ue_with_a_connection_is_paged_on_its_cell_whatever_the_area(world):
    old, new = world.start(iu={"timers": {"paging_repeat": "0s"}}).hnb(), world.hnb(lac=2)
    call = world.call(new, ranap.PS, ue=new.register_ue(IMSI))
    assert paged(world, [old, new]) == [old, new]
    world.msc.send_unitdata(ranap.paging(lac=1).plus((ranap.NON_SEARCHING, IGNORE, b"\0")))
    old.expect_connectionless()
    new.expect_nothing()
    call.rua.disconnect()
    call.sccp.expect_release()
    assert paged(world, [old, new]) == [old]


def test_claim_does_not_draw_pages_away_from_the_proven_hnb(world):
    true, false = world.start().two_hnbs()
    bystander, call = world.hnb(), world.identify(world.call(true, ue=true.register_ue(IMSI)), IMSI)
    call.rua.disconnect()
    false.register_ue(IMSI)
    call.ue.expect_deregistration()
    assert paged(world, [true, false, bystander]) == [true, false]


def test_registering_again_does_not_stave_off_the_repeat(world):
    true, false = world.start().two_hnbs()
    ue = false.register_ue(IMSI)
    assert paged(world, [true, false]) == [false]
    ue.deregister()
    false.register_ue(IMSI)
    assert paged(world, [true, false]) == [true, false]


def test_closed_cells_that_are_ruled_out_are_spared(world):
    other = "001010000000002"
    world.start_with_lists(("own", IMSI), ("neighbour", other), ("listed_csg", other), ("shop", other))
    own, neighbour = world.hnb(identity="own"), world.hnb(identity="neighbour")
    listed, unlisted = world.hnb(identity="listed_csg", csg=5), world.hnb(csg=6, mode=CLOSED)
    shop, street = world.hnb(identity="shop", csg=7, mode=HYBRID), world.hnb()
    hnbs = [own, neighbour, listed, unlisted, shop, street]
    assert paged(world, hnbs) == [own, unlisted, shop, street]
    assert paged(world, hnbs, extensions=[ranap.csg_list(4, 5)]) == [own, listed, shop, street]
    world.gateway.expect_counters(pages_saved=4)


def test_emergency_caller_can_be_called_back_in_a_closed_cell(world):
    hnb = world.start().hnb(csg=1)
    hnb.register_ue(IMSI, emergency=True)
    for _ in range(2):
        assert paged(world, [hnb], extensions=[ranap.csg_list(2)]) == [hnb]
