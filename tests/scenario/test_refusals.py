"""`show refusals`: why an HNB or a subscriber was refused, after the event."""

from pathlib import Path

from harness import ranap
from harness.iuh import CLOSED
from harness.ranap import IMSI, PS
from test_facts import down
from test_kpis import CALL

STRANGER = "001019999999999"


def refusals(world, *filters):
    return [(row["hnb"], row["imsi"], row["count"], row["reason"], row["cause"])
            for row in world.gateway.show("refusals", *filters)]


def test_history_by_hnb_and_by_imsi(world):
    world.start_with_lists(("home", IMSI), ("shop", IMSI), access={"unknown_hnb": "reject"})
    home, shop = (world.hnb(identity=identity, mode=CLOSED) for identity in ("home", "shop"))
    for hnb in (home, home, shop):
        hnb.refused_ue(STRANGER)
    unlisted = world.associate(identity="unlisted")
    unlisted.request_registration()
    unlisted.expect_rejection()
    home.abort()
    no_member = "the UE is no member of the closed cell"
    assert sorted(refusals(world, f"imsi={STRANGER}")) == [("home", STRANGER, 2, no_member, None),
                                                           ("shop", STRANGER, 1, no_member, None)]
    assert refusals(world, "hnb=unlisted") == [("unlisted", None, 1, "it is not in the access lists", None)]
    manual = (Path(__file__).parents[2] / "docs/subscribers.md").read_text()
    assert [key for key in world.gateway.show("refusals")[0] if f"`{key}`" not in manual] == []


def test_rejections_by_the_core_have_their_cause_and_the_latest_is_first(world, hnb):
    ue = hnb.register_ue(IMSI)
    down(world.call(hnb, PS, ue=ue), ranap.direct_transfer(b"\x08\x04\x07"))
    down(world.call(hnb, nas=CALL, ue=ue), ranap.direct_transfer(b"\x05\x22\x04"))
    other = hnb.register_ue(STRANGER)
    rua = other.connect()
    world.msc.expect_connection().refuse()
    rua.expect_disconnect()
    world.link.fail()
    world.gateway.expect_counters(nodes_up=0)
    world.hnb().register_ue(STRANGER).connect().expect_disconnect()
    assert [(imsi, reason, cause) for _, imsi, _, reason, cause in refusals(world)] == [
        (STRANGER, "no core node can take the connection", None),
        (STRANGER, "the core node has refused the connection", None),
        (IMSI, "the core has rejected the UE's call", "IMSI unknown in VLR (4)"),
        (IMSI, "the core has rejected the UE's attach", "GPRS services not allowed (7)")]


def test_hnb_that_is_refused_all_the_time_keeps_only_its_latest(world):
    world.start_with_lists(("home", IMSI), ("noisy", IMSI), lcores={"workers": ["any"]})
    home, noisy = (world.hnb(identity=identity, mode=CLOSED) for identity in ("home", "noisy"))
    home.refused_ue(STRANGER)
    strangers = [next(world.subscribers) for _ in range(50)]
    for imsi in strangers:
        noisy.refused_ue(imsi)
    assert [row[1] for row in refusals(world)] == strangers[::-1][:32] + [STRANGER]
