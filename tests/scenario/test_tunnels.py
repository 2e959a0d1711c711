"""An HNB may register only the identity that its IPsec tunnel proves (TS 25.467 5.2.2)."""

import resource
import subprocess

import pytest

from harness import iuh, radius, ranap, records
from harness.iuh import CAUSE, HNBAP, UNAUTHORISED_HNB
from harness.per import SUCCESSFUL
from harness.rab import Bearer, rtp
from harness.radius import ACCOUNTING_PORT, INTERIM, START, STOP, SecurityGateway
from harness.ranap import CS, PS

HOME, NEXT_DOOR, ELSEWHERE = "198.18.7.1", "198.18.7.2", "198.18.7.3"
LONG = "30s"

pytestmark = pytest.mark.ipv4  # the tests give the addresses of both families themselves


def settings(world, **keys):
    usual = {"accounting": "127.0.0.1:1813", "start_wait": "100ms", "stop_grace": "100ms"}
    return radius.section(world, **{**usual, **keys})


def start(world, **keys):
    world.start(security_gateway=settings(world, **keys))
    return SecurityGateway(world)


def tunnels(world):
    return {row["address"]: row["name"] for row in world.gateway.show("tunnels", "state=up")}


def is_refused(world, address, identity):
    hnb = world.associate(address, identity=identity)
    hnb.request_registration()
    return hnb.expect_rejection()[CAUSE] == UNAUTHORISED_HNB and hnb.expect_end() == "shutdown"


def neighbour(world, hnb, identity):
    """An association from the same address."""
    other = iuh.Hnb(world, hnb.address, 30000 + len(world.hnbs), identity=identity, cell=900 + len(world.hnbs))
    world.hnbs.append(other)
    other.connect()
    return other


def expect_state(world, hnb, state):
    world.network.until(lambda: world.hnb_row(hnb)["state"] == state, state)


def test_tunnel_proves_only_its_own_identity(world):
    segw = start(world)
    segw.start("Alice@Example.ORG", HOME)
    segw.start("mallory@example.org", NEXT_DOOR)
    call = world.call(world.hnb(HOME, identity="alice@example.org"))
    assert is_refused(world, NEXT_DOOR, "alice@example.org")
    assert is_refused(world, ELSEWHERE, "alice@example.org")
    world.gateway.expect_log("the name of its tunnel does not prove its identity")
    world.gateway.expect_log("no security gateway has reported a tunnel")
    call.ue.hnb.expect_nothing()
    world.gateway.expect_counters(hnbs=1, connections=1, hnbs_unauthorised=2, ipsec_tunnels=2)
    call.ue.hnb.request_registration(identity="mallory@example.org")
    assert call.ue.hnb.expect_rejection()[CAUSE] == UNAUTHORISED_HNB


def test_column_and_patterns_map_names(world):
    world.start_with_lists({"hnb_identity": "listed", "tunnel_identity": "C=DE, CN=Box 7"}, security_gateway=settings(
        world, patterns=[{"tunnel": "{id}.femto.example.org", "hnb": "{id}@example.org"}, {"tunnel": "O=*, CN={id}"}]))
    segw = SecurityGateway(world)
    cases = [("c=de, cn=box 7", "listed", True), ("C=DE, CN=Box 8", "listed", False),
             ("0001.Femto.example.org", "0001@example.org", True), ("0002.femto.example.org", "002@example.org", False),
             ("0003.femto.example.org.example.com", "0003@example.org", False),
             ("0004.femto.example.org", "0004", False),
             ("O=Op, OU=A, CN=five", "five", True), ("O=Op, CN=six", "si", False), ("O=Op, CN=seven", "*", False)]
    for number, (name, identity, proves) in enumerate(cases, 1):
        segw.start(name, f"198.18.8.{number}")
        assert world.hnb(f"198.18.8.{number}", identity=identity) if proves \
            else is_refused(world, f"198.18.8.{number}", identity)
    world.write_lists({"hnb_identity": "listed", "tunnel_identity": "another box"})
    world.gateway.reload()
    assert world.hnbs[0].expect_dismissal()[CAUSE] == UNAUTHORISED_HNB


@pytest.mark.parametrize("last_holder", [None, "whose Stop was lost"])
def test_registration_that_overtakes_its_start_waits_for_it(world, last_holder):
    segw = start(world, start_wait=LONG)
    if last_holder:
        segw.start(last_holder, HOME)
    hnb = world.associate(HOME, identity="early")
    hnb.request_registration()
    hnb.send_hnbap(iuh.ue_register())
    expect_state(world, hnb, "awaiting_tunnel")
    segw.start("early", HOME)
    hnb.expect(HNBAP, SUCCESSFUL, iuh.HNB_REGISTER)
    hnb.expect(HNBAP, SUCCESSFUL, iuh.UE_REGISTER)


@pytest.mark.parametrize("ending", ["stop", "stop without an address", "another name", "accounting off"])
def test_end_of_a_tunnel_releases_the_calls_and_sends_nothing_there(world, ending):
    segw = start(world)
    tunnel = segw.start("old", HOME)
    hnb = world.hnb(HOME, identity="old")
    bearers = [world.bearer(hnb, domain) for domain in (CS, PS)]
    hnb.expect_nothing()
    heard = hnb.chunks_heard.copy()
    {"stop": lambda: segw.report(STOP, *tunnel), "stop without an address": lambda: segw.report(STOP, tunnel[0]),
     "another name": lambda: segw.start("new", HOME),
     "accounting off": lambda: segw.report(radius.ACCOUNTING_OFF)}[ending]()
    world.gateway.expect_counters(hnbs=0, hnbs_cut_off=1, iuh_associations=0, cs_bearers=0, ps_bearers=0)
    for bearer in bearers:
        bearer.send_down(rtp(1))
        bearer.call.sccp.send(ranap.numbered(1))
        bearer.call.sccp.expect_release()
    world.gateway.expect_counters(connections=0)
    world.gateway.settle()
    assert (hnb.chunks_heard, list(world.access.datagrams)) == (heard, [])


def test_reauthentication_disturbs_nothing_in_either_order(world):
    segw = start(world, stop_grace=LONG)
    first = segw.start("home", HOME)
    bearer = world.bearer(world.hnb(HOME, identity="home"))
    second = segw.start("home", HOME)
    segw.report(INTERIM, *first)
    segw.report(STOP, *first)
    assert tunnels(world) == {HOME: "home"}
    segw.report(STOP, *second)
    assert [row["state"] for row in world.gateway.show("tunnels")] == ["stopped"]
    bearer.exchange()
    segw.start("HOME", HOME)
    assert tunnels(world) == {HOME: "HOME"}
    bearer.exchange()
    world.gateway.expect_counters(hnbs_cut_off=0, accounting_outdated=1, ipsec_tunnels_reassigned=0)


def test_stopped_tunnel_proves_nothing_during_its_grace_time(world):
    segw = start(world, stop_grace=LONG)
    segw.report(STOP, *segw.start("gone", HOME))
    assert is_refused(world, HOME, "gone")


@pytest.mark.parametrize("start_has_session", [False, True])
def test_stop_goes_by_address_and_name_if_a_session_is_missing(world, start_has_session):
    segw = start(world, stop_grace=LONG)
    session, name, address = segw.tunnel("home", HOME)
    segw.report(radius.START, name, address, *[session] * start_has_session)
    segw.report(STOP, (radius.USER_NAME, "last holder"), address)
    assert [row["state"] for row in world.gateway.show("tunnels")] == ["up"]
    segw.report(STOP, name, address, *[session] * (not start_has_session))
    assert [row["state"] for row in world.gateway.show("tunnels")] == ["stopped"]


def test_accounting_on_clears_only_that_gateway(world):
    first = start(world)
    first.start("a", HOME)
    SecurityGateway(world, "127.0.0.2").start("b", NEXT_DOOR)
    SecurityGateway(world, name="behind the same proxy").start("c", ELSEWHERE)
    first.report(radius.ACCOUNTING_ON)
    assert tunnels(world) == {NEXT_DOOR: "b", ELSEWHERE: "c"}


def test_tunnel_is_forgotten_when_its_interim_updates_stop(world):
    segw = start(world, interim_interval="500ms")
    segw.start("lost", HOME)
    alive = segw.tunnel("alive", NEXT_DOOR)  # whose Start was lost
    session_times = iter(range(10**6))

    def only_one_is_left():
        segw.report(INTERIM, *alive, (46, next(session_times)))
        return tunnels(world) == {NEXT_DOOR: "alive"}
    world.network.until(only_one_is_left, "expiry")
    world.gateway.expect_counters(ipsec_tunnels_expired=2, ipsec_tunnels=0)


def test_interval_is_learnt_only_where_updates_are_sent(world):
    segw = start(world)
    segw.start("quiet", HOME)
    segw.report(INTERIM, *segw.start("updated", NEXT_DOOR))
    assert {row["name"]: row["interim_interval"] for row in world.gateway.show("tunnels")} == \
        {"quiet": None, "updated": 60}


def test_replays_and_late_records_change_nothing(world):
    segw = start(world)
    old = segw.tunnel("old", HOME)
    earlier = [segw.report(radius.ACCOUNTING_ON), segw.report(START, *old)]
    segw.start("new", HOME)
    hnb = world.hnb(HOME, identity="new")
    for record in earlier:
        segw.deliver(record)
    segw.report(INTERIM, *old)
    segw.report(START, *old, (radius.DELAY_TIME, 5))
    segw.report(STOP, *old)
    world.gateway.expect_counters(radius_replays=2, accounting_outdated=3, ipsec_tunnels_reassigned=1, hnbs=1)
    assert tunnels(world) == {HOME: "new"}
    hnb.expect_nothing()


def test_bad_packets_change_nothing_and_are_counted(world):
    segw = start(world, peers=["127.0.0.1/32"], max_tunnels=1)
    tunnel = segw.tunnel("x", HOME)
    good = segw.record(START, *tunnel)
    SecurityGateway(world, "127.0.0.2").send(good, ACCOUNTING_PORT)
    for packet in (segw.record(START, *tunnel, secret=b"wrong"), good[:-1] + b"\x09",
                   segw.record(START, *tunnel, signed=True, signing_secret=b"wrong"),
                   b"", good[:19], good[:-1], good[:21] + b"\x01" + good[22:], good[:21] + b"\xff" + good[22:],
                   segw.request(radius.COA_REQUEST, tunnel)):
        segw.send(packet, ACCOUNTING_PORT)
    for unusable in ([tunnel[1]], [tunnel[2]], segw.tunnel("x\0y", HOME), segw.tunnel("x", "255.255.255.254"),
                     segw.tunnel("x", "::/0")):
        segw.report(START, *unusable)
    segw.report(15, *tunnel)
    world.gateway.expect_counters(radius_strangers=1, radius_not_authentic=3, radius_malformed=6, accounting_unusable=6,
                                  ipsec_tunnels=0)
    assert not segw.received
    padded = segw.record(START, *tunnel, (radius.PROXY_STATE, b"abc"), signed=True) + bytes(3)
    assert segw.exchange(padded, ACCOUNTING_PORT).attributes == [(radius.PROXY_STATE, b"abc")]
    segw.start("one too many", NEXT_DOOR)
    world.gateway.expect_counters(ipsec_tunnels=1, ipsec_tunnels_refused=1)
    assert radius.SECRET.decode() not in world.gateway.log


def test_listener_of_both_families_answers_from_the_address_that_was_asked(world):
    over_v4 = start(world, accounting="[::]:1813", peers=["::1/128", "127.0.0.0/8"])
    over_v4.gateway_address = "127.0.0.9"
    both = over_v4.start("both", HOME, "2001:db8:1::7", "2001:db8:1::/64")
    SecurityGateway(world, "::1").start("network", "2001:db8:2::/56")
    assert tunnels(world) == {HOME: "both", "2001:db8:1::7": "both", "2001:db8:2::/56": "network"}
    over_v4.report(STOP, both[0])
    assert tunnels(world) == {"2001:db8:2::/56": "network"}


def test_ipv6_prefix_proves_every_address_in_it(world):
    world.start(security_gateway=settings(world), ports={"access": {"address": ["198.18.0.1/24", "2001:db8:a::1/64"],
                                                                    "router": ["198.18.0.2", "2001:db8:a::2"]}})
    segw = SecurityGateway(world)
    segw.start("network", "2001:db8:2::/56")
    segw.start("host", "2001:db8:3::7")
    call = world.call(world.hnb("2001:db8:2:ff::9", identity="network"))
    world.hnb("2001:db8:3::7", identity="host")
    assert is_refused(world, "2001:db8:2:100::9", "network") and is_refused(world, "2001:db8:3::8", "host")
    segw.start("newcomer", "2001:db8:2::/56")
    call.sccp.expect_release()
    world.gateway.expect_counters(hnbs=1, hnbs_cut_off=1)


def crash_and_restart(world):
    world.gateway.process.kill()
    world.gateway.process.wait()
    world.launch()


def test_tunnels_survive_a_crash_and_a_stop(world):
    segw = start(world)
    home = segw.start("home", HOME)
    segw.start("old", NEXT_DOOR)
    segw.start("new", NEXT_DOOR)
    segw.report(STOP, *segw.start("gone", ELSEWHERE))
    crash_and_restart(world)
    assert tunnels(world) == {HOME: "home", NEXT_DOOR: "new"}
    world.gateway.stop()
    world.launch()
    world.hnb(HOME, identity="home")
    segw.report(STOP, *home)
    world.gateway.expect_counters(hnbs_cut_off=1, ipsec_tunnels=1)


def test_resumed_hnbs_are_held_to_their_tunnels(world):
    records.start(world, security_gateway=settings(world, stop_grace=LONG))
    segw = SecurityGateway(world)
    segw.start("stays", HOME)
    leaving = segw.start("has left", NEXT_DOOR)
    stays, has_left = (world.bearer(world.hnb(address, identity=name))
                       for address, name in ((HOME, "stays"), (NEXT_DOOR, "has left")))
    segw.report(STOP, *leaving)
    records.crash(world)
    has_left.call.sccp.expect_release()
    stays.exchange()
    world.gateway.expect_counters(hnbs_resumed=2, hnbs_cut_off=1)
    segw.start("newcomer", HOME)
    stays.call.sccp.expect_release()
    assert stays.call.ue.hnb.ended is has_left.call.ue.hnb.ended is None


def test_full_disk_raises_an_alarm_and_the_file_catches_up(world):
    segw = start(world)
    segw.start("old", HOME)
    unlimited = resource.prlimit(world.gateway.process.pid, resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))
    segw.start("new", HOME)
    world.hnb(HOME, identity="new").abort()
    assert len(world.gateway.show("alarms", "alarm=tunnels_not_saved")) == 1
    resource.prlimit(world.gateway.process.pid, resource.RLIMIT_FSIZE, unlimited)
    world.network.until(lambda: not world.gateway.show("alarms", "alarm=tunnels_not_saved"), "new attempt", timeout=20)
    crash_and_restart(world)
    assert tunnels(world) == {HOME: "new"}


@pytest.mark.parametrize("keys, options, message", [
    ({"secret_file": "missing"}, ["--check"], "security_gateway.secret_file"),
    ({"patterns": [{"tunnel": "CN=*"}]}, ["--check"], "write {id} once"),
    ({"patterns": [{"tunnel": "CN={id}*"}]}, ["--check"], "one name would prove many identities"),
    ({"accounting": "198.18.0.1:1813"}, [], "security_gateway.accounting: cannot listen"),
    ({"file": "missing/tunnels"}, [], "security_gateway.file: cannot use"),
])
def test_bad_settings_are_explained(world, build, keys, options, message):
    path = world.prepare(security_gateway=settings(world, **keys)).gateway.config_path
    done = subprocess.run([build / "hnbgwd", *options, "-c", path], capture_output=True, text=True, timeout=30)
    assert done.returncode == 1 and message in done.stderr


@pytest.mark.parametrize("by_restart", [False, True], ids=["new association", "SCTP restart"])
def test_without_accounting_a_newcomer_ends_the_last_holders_calls(world, hnb, domain, by_restart):
    bearer = world.bearer(hnb, domain)
    if by_restart:
        hnb.connect()
        hnb.register(identity="newcomer", cell=900)
    else:
        neighbour(world, hnb, "newcomer").register()
    bearer.call.sccp.expect_release()
    bearer.send_down(rtp(1))
    world.gateway.expect_counters(cs_bearers=0, ps_bearers=0, connections_address_reused=int(not by_restart))
    world.gateway.settle()
    assert not world.access.datagrams


def test_hnbs_that_are_meant_to_share_an_address_keep_their_calls(world):
    world.start_with_lists(*({"hnb_identity": name, "source_prefix": NEXT_DOOR} for name in ("left", "right")),
                           iuh={"shared_addresses": [f"{HOME}/32"]})
    for address, first, second in ((HOME, "one", "two"), (NEXT_DOOR, "left", "right")):
        bearer = world.bearer(world.hnb(address, identity=first))
        neighbour(world, bearer.call.ue.hnb, second).register()
        bearer.exchange()
    behind_nat = Bearer(world, world.call(world.hnb()))
    behind_nat.hnb = behind_nat.hnb._replace(address="192.168.1.20")
    neighbour(world, behind_nat.request().respond().call.ue.hnb, "behind the same router").register()
    world.gateway.expect_counters(cs_bearers=3, connections_address_reused=0)
