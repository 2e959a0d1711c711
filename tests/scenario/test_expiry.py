"""Entries and memberships that end at a time."""

import subprocess
from datetime import datetime, timedelta, timezone

import pytest
from harness import iuh
from harness.iuh import HYBRID, NON_MEMBER
from harness.ranap import IMSI
from harness.world import exchange

OTHER, THIRD = "001010000000002", "262010000000003"
PAST, FUTURE = "2020-01-31", "2099-01-31"


def row(identity, imsi="", expires="", **others):
    return {"hnb_identity": identity, "imsi": imsi, "expires": expires, **others}


def reload_to_expire_soon(world, rows):
    """Moves the time out until a reload has beaten it, so that the gateway's own clock must end the rows."""
    for seconds in (2, 8, 30):
        soon = datetime.now(timezone.utc).replace(microsecond=0) + timedelta(seconds=seconds)
        world.write_lists(*rows(soon.isoformat()))
        world.gateway.reload()
        if datetime.now(timezone.utc) < soon:
            return world.gateway.expect_log("has expired", timeout=seconds + 30)
    pytest.fail("a reload took more than 30 seconds")


def test_dates_are_read(world):
    gateway = world.start_with_lists().gateway
    end_of_day, noon = "2099-02-01T00:00:00Z", "2099-01-31T12:00:00Z"
    forms = {"2099-01-31": end_of_day, "2099/1/31": end_of_day, "31/01/2099": end_of_day, "1/31/2099": end_of_day,
             "31.01.2099": end_of_day, "31 Jan 2099": end_of_day, "January 31, 2099": end_of_day,
             "20990131": end_of_day, "01/01/2099": "2099-01-02T00:00:00Z", "2099-01-31T12:00:00Z": noon,
             "2099-01-31 12:00": noon, "2099-01-31T13:00:00.250+01:00": noon, "2099-01-31 07:00:00-05": noon,
             "2099-01-31 12:00:00 UTC": noon, "1/31/2099 12:00 PM": noon, "never": None, "9999-12-31": None, "": None}
    world.write_lists(*(row(f"hnb-{n}", expires=form) for n, form in enumerate(forms)))
    assert gateway.ctl("reload").stderr == ""
    assert {form: gateway.detail("access", "show", f"hnb-{n}")["expires"] for n, form in enumerate(forms)} == forms


@pytest.mark.parametrize("complaint, forms", [
    ("has a day and a month that could be swapped", ["01/02/2099", "01/02/2020", "1.2.2020 12:00", "01/02/20"]),
    ("is what a database writes for no date", ["1970-01-01", "1970-01-01 01:00:00", "1969-12-31", "1900-01-01"]),
    ("is not a date", ["soon", "2099-02-30", "43861", "31/01/30", "2099-01-31x", "0000-00-00"]),
], ids=["ambiguous", "placeholder", "unreadable"])
def test_doubtful_date_is_named_and_ends_nothing(world, complaint, forms):
    for name, imsi in (("member", IMSI), ("entry", "")):
        world.write_lists(*(row(f"{name}-{n}", imsi, form) for n, form in enumerate(forms)))
        gateway = world.gateway or world.start(access={"lists": "access.csv"}).gateway
        told = gateway.ctl("reload").stderr
        for n, form in enumerate(forms):
            warning = f"csv:{n + 2}:1: expires: '{form}' {complaint}, so this row never expires; write YYYY-MM-DD"
            assert warning in told
            gateway.expect_log(warning)
            entry = gateway.detail("access", "show", f"{name}-{n}")
            assert [entry[key] for key in ("status", "expires", "members", "temporary_members")] == \
                ["allow", None, [IMSI] if imsi else [], []]


def test_latest_end_of_an_entry_holds_even_if_it_is_never(world):
    renewals = ["never", "9999-12-31", "01/02/2099", FUTURE, ""]
    gateway = world.start_with_lists(*(
        row(f"{order}-{n}", expires=end) for n, renewal in enumerate(renewals)
        for order, ends in (("after", (PAST, renewal)), ("before", (renewal, PAST))) for end in ends)).gateway
    for order in ("after", "before"):
        assert [gateway.detail("access", "show", f"{order}-{n}")["expired"] for n in range(len(renewals))] == \
            [False, False, False, False, True]


def test_what_has_expired_is_refused_and_shown(world):
    gateway = world.start_with_lists(
        row("home", IMSI, PAST), row("shop", IMSI, PAST), row("shop", IMSI, FUTURE), row("shop", OTHER, PAST),
        row("shop", THIRD, PAST), row("shop", THIRD), row("ended", expires=PAST),
        row("stolen", expires=PAST, hnb_status="block")).gateway
    assert world.hnb(identity="home").refused_ue(IMSI) == iuh.UE_NOT_ALLOWED
    for identity in ("ended", "stolen"):
        hnb = world.associate(identity=identity)
        hnb.request_registration()
        assert hnb.expect_rejection()[iuh.CAUSE] == iuh.UNAUTHORISED_HNB
    shop = gateway.detail("access", "show", "shop")
    assert [shop[key] for key in ("members", "temporary_members", "expired_members")] == [
        [IMSI, THIRD], [{"imsi": IMSI, "expires": "2099-02-01T00:00:00Z"}],
        [{"imsi": OTHER, "expires": "2020-02-01T00:00:00Z"}]]
    assert gateway.detail("access", "show", "ended")["expired"]
    assert subprocess.check_output([world.build / "hnbgwd", "--check", "-c", gateway.config_path], text=True) \
        .splitlines()[-3:-1] == ["# 2 entries and 2 memberships have expired.",
                                 "# The next expiry is at 2099-02-01T00:00:00Z."]


def test_command_overrides_an_expiry_for_good(world):
    gateway = world.start_with_lists(row("home", IMSI, PAST), row("home", OTHER, FUTURE), row("home", "", PAST)).gateway
    gateway.ctl("access", "allow", "home")
    gateway.ctl("access", "add", "home", IMSI)
    changed = gateway.detail("access", "show", "home")
    assert [changed[key] for key in ("expired", "members", "expired_members")] == [False, [IMSI, OTHER], []]
    assert [member["imsi"] for member in changed["temporary_members"]] == [OTHER]
    gateway.reload()
    assert gateway.detail("access", "show", "home") == changed
    world.hnb(identity="home").register_ue(IMSI)


@pytest.mark.parametrize("others", [0, 200], ids=["few", "many"])
def test_running_gateway_ends_them_when_the_time_comes(world, others):
    def rows(when):
        return [row("home", IMSI, when), row("shop", OTHER, when), row("shop", THIRD), row("trial", "", when),
                *(row(f"absent-{n}", IMSI, when) for n in range(others))]

    world.start_with_lists(*rows(FUTURE), access={"expiry_grace": "0s"})
    home, shop = world.hnb(identity="home"), world.hnb(identity="shop", csg=1, mode=HYBRID)
    trial = world.hnb(identity="trial")
    guest, visitor = world.call(home, ue=home.register_ue(IMSI)), world.call(shop, ue=shop.register_ue(OTHER))
    reload_to_expire_soon(world, rows)
    assert (guest.ue.expect_membership(), visitor.ue.expect_membership()) == (NON_MEMBER, NON_MEMBER)
    assert guest.ue.expect_deregistration() == iuh.UE_NOT_ALLOWED
    guest.sccp.expect_release()
    assert trial.expect_dismissal()[iuh.CAUSE] == iuh.UNAUTHORISED_HNB
    exchange(visitor)
    assert home.refused_ue(THIRD) == iuh.UE_NOT_ALLOWED
    world.gateway.expect_log("103 more entries and memberships have expired" if others else
                             f"the membership of {IMSI} at HNB 'home' has expired")
