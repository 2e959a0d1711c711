"""Members that come from FreeRADIUS, and change by radclient."""

from harness import iuh
from harness.iuh import CAUSE, UE_NOT_ALLOWED
from rig.freeradius import FreeRadius

HOME, CAFE = "1000000-0001@example.org", "1000000-0002@example.org"
ANNA, BERT, CARL = (f"00101000000000{n}" for n in (1, 2, 3))
SIGNED = "Message-Authenticator = 0x00"


def test_members_come_from_freeradius_and_change_by_radclient(world, daemons):
    server = FreeRadius(daemons)
    world.start(aaa=server.settings, access={"expiry_grace": "0s"})
    home, cafe, stranger = world.hnb(identity=HOME), world.hnb(identity=CAFE), world.associate(identity="stranger")
    stranger.request_registration()
    assert stranger.expect_rejection()[CAUSE] == iuh.UNAUTHORISED_HNB
    anna = home.register_ue(ANNA)
    assert home.refused_ue(CARL) == UE_NOT_ALLOWED

    change = f'User-Name = "{HOME}"', f'Filter-Id = "imsi={BERT}"', f'Filter-Id = "imsi={CARL}"'
    assert "Received" not in server.radclient("coa", *change, SIGNED, secret="wrong")
    world.gateway.expect_counters(radius_not_authentic=1)
    assert home.refused_ue(CARL) == UE_NOT_ALLOWED
    assert "Received CoA-ACK" in server.radclient("coa", *change, SIGNED)
    assert (anna.expect_membership(), anna.expect_deregistration()) == (iuh.NON_MEMBER, UE_NOT_ALLOWED)
    home.register_ue(CARL)

    assert "Received Disconnect-NAK" in server.radclient("disconnect", 'User-Name = "stranger"', SIGNED)
    assert "Received Disconnect-ACK" in server.radclient("disconnect", f'User-Name = "{CAFE}"', SIGNED)
    assert cafe.expect_dismissal()[CAUSE] == iuh.OM_INTERVENTION
    world.gateway.expect_counters(aaa_accepts=2, aaa_rejects=1, aaa_timeouts=0, radius_not_authentic=1)
