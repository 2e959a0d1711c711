"""HNBs that the lists do not name are asked about by RADIUS, and changed by CoA and Disconnect."""

import json
import resource
import sqlite3
import time

import pytest

from harness import iuh, radius, records
from harness.family import at
from harness.iuh import CAUSE, HNBAP, OVERLOAD, UE_NOT_ALLOWED, UNAUTHORISED_HNB
from harness.per import SUCCESSFUL
from harness.radius import COA_PORT, AaaOperator, AaaServer, SecurityGateway
from harness.world import exchange

ANNA, BERT, CARL = (f"00101000000000{n}" for n in (1, 2, 3))
QUICK = {"timeout": "300ms", "tries": 2}
PATIENT = {"timeout": "30s"}
MISSING_ATTRIBUTE, INVALID_REQUEST, INVALID_VALUE, NOT_FOUND = 402, 404, 407, 503


def settings(world, *servers, **keys):
    return radius.section(world, servers=[server.endpoint for server in servers], listen="127.0.0.1:3799", **keys)


def start(world, entries, access=None, **keys):
    server = AaaServer(world, entries)
    world.start(aaa=settings(world, server, **keys), access=access or {})
    return server


def rejection(world, identity, **registration):
    hnb = world.associate(identity=identity, **registration)
    hnb.request_registration()
    return hnb.expect_rejection()[CAUSE]


def silent_servers(world):
    return [alarm["subject"] for alarm in world.gateway.show("alarms", "alarm=aaa_silent")]


def test_server_decides_on_hnbs_that_the_lists_do_not_name(world):
    server = AaaServer(world, {"home": [f"imsi={ANNA}", f"imsi={BERT}", "another.acl"], "bound": ["cell_id=77"],
                               "blocked": ["hnb_status=block"], "listed": ["hnb_status=block"], "cafe": []})
    world.start_with_lists(("listed", CARL), aaa=settings(world, server))
    home = world.hnb(identity="home")
    home.register_ue(ANNA), home.register_ue(BERT)
    assert home.refused_ue(CARL) == UE_NOT_ALLOWED
    world.hnb(identity="cafe").register_ue(ANNA)
    world.hnb(identity="listed").register_ue(CARL)
    assert [rejection(world, identity) for identity in ("bound", "blocked", "unknown", "x" * 255)] == \
        [iuh.PARAMETER_MISMATCH, UNAUTHORISED_HNB, UNAUTHORISED_HNB, UNAUTHORISED_HNB]
    assert set(server.asked) == {"home", "cafe", "bound", "blocked", "unknown"}
    server.entries["unknown"] = []
    world.hnb(identity="unknown")
    world.gateway.expect_counters(aaa_requests=6, aaa_accepts=5, aaa_rejects=1, aaa_entries=5)


def test_dry_run_names_only_the_hnbs_that_the_server_has_yet_to_decide_on(world):
    world.start_with_lists(("listed", CARL), aaa=settings(world, AaaServer(world, {"home": []})))
    world.hnb(identity="home"), world.hnb(identity="listed")
    world.write_lists(("other", CARL))
    assert world.gateway.detail("reload", "--dry-run")["deregistered"] == \
        [{"identity": "listed", "reason": "it leaves the lists, and stays only if the AAA server accepts it"}]


def test_entry_that_cannot_be_read_is_a_refusal(world):
    entries = {"misspelt": [f"imis={ANNA}"], "bad": ["imsi=abc"], "twice": ["cell_id=1", "cell_id=2"],
               "binary": [b"imsi=\xff"]}
    start(world, entries)
    assert {rejection(world, identity) for identity in entries} == {UNAUTHORISED_HNB}
    world.gateway.expect_log("the access lists have no column 'imis'")
    world.gateway.expect_counters(aaa_bad_entries=4, aaa_entries=0)


def test_worker_goes_on_while_an_answer_is_awaited(world):
    server = AaaServer(world, {"slow": [f"imsi={ANNA}"]})
    server.answers = False
    world.start_with_lists(("listed", CARL), aaa=settings(world, server, **PATIENT), lcores={"workers": ["any"]})
    slow, gone = world.associate(identity="slow"), world.associate(identity="gone")
    slow.request_registration()
    slow.send_hnbap(iuh.ue_register(ANNA))
    request = server.take_request()
    gone.request_registration()
    abandoned = server.take_request()
    gone.abort()
    world.hnb(identity="listed").register_ue(CARL)
    assert world.hnb_row(slow)["state"] == "awaiting_aaa"
    server.answer(*abandoned), server.answer(*request)
    slow.expect(HNBAP, SUCCESSFUL, iuh.HNB_REGISTER)
    slow.expect(HNBAP, SUCCESSFUL, iuh.UE_REGISTER)


def test_answers_that_are_not_authentic_change_nothing(world):
    server = start(world, {"home": []}, **PATIENT)
    server.answers = False
    hnb = world.associate(identity="home")
    hnb.request_registration()
    request, sender = server.take_request()
    for how in ({"secret": b"wrong"}, {"signed": False}, {"signing_secret": b"wrong"}):
        server.answer(request, sender, **how)
    server.answer(request._replace(authenticator=bytes(16)), sender)
    server.answer(request._replace(identifier=(request.identifier + 1) % 256), sender)
    server.socket.sendto(b"\x02\0\0\x14", sender)
    AaaServer(world, server.entries, "127.0.0.2").answer(request, sender)
    world.gateway.expect_counters(radius_not_authentic=4, radius_replays=1, radius_malformed=1, radius_strangers=1,
                                  hnbs=0)
    server.answer(request, sender)
    hnb.expect(HNBAP, SUCCESSFUL, iuh.HNB_REGISTER)


def test_fail_over_and_return(world):
    entries = {name: [] for name in "abc"}
    first, second = AaaServer(world, entries), AaaServer(world, entries, "::1")
    world.start(aaa=settings(world, first, second, **QUICK, dead_time="2s"))
    first.answers = False
    world.hnb(identity="a")
    assert first.take_request() == first.take_request()
    assert silent_servers(world) == [first.endpoint]
    first.answers = True
    hnb = world.hnb(identity="b")
    world.network.until(lambda: hnb.register() and not silent_servers(world), "return to the first server")
    world.hnb(identity="c")
    assert (first.asked[-1], "c" in second.asked) == ("c", False)


def test_silent_server_is_passed_over(world):
    first, second = AaaServer(world, {}), AaaServer(world, {"a": [], "b": []}, "127.0.0.2")
    first.answers = False
    world.start(aaa=settings(world, first, second, **QUICK))
    world.hnb(identity="a"), world.hnb(identity="b")
    assert first.asked == ["a", "a"]


def test_outage_does_not_empty_the_network(world):
    server = start(world, {"home": [f"imsi={ANNA}"], "stays": [f"imsi={BERT}"]}, **QUICK)
    stays = world.hnb(identity="stays")
    world.hnb(identity="home").abort()
    server.answers = False
    for _ in range(2):
        home = world.hnb(identity="home")
        assert home.register_ue(ANNA) and home.refused_ue(BERT) == UE_NOT_ALLOWED
        home.abort()
    assert rejection(world, "never seen") == OVERLOAD
    world.gateway.reload()
    stays.register_ue(BERT)
    world.gateway.expect_counters(aaa_cache_answers=2, aaa_unanswered=1, hnbs=1)
    world.network.until(lambda: world.gateway.show("aaa", "in_use=no"), "entry that is only cached")
    assert {row["hnb_identity"]: (row["in_use"], row["members"]) for row in world.gateway.show("aaa")} == \
        {"home": (False, [ANNA]), "stays": (True, [BERT])}


def test_cache_ends_but_a_registered_hnb_stays_and_is_renewed(world):
    server = start(world, {"home": [], "stays": [f"imsi={ANNA}"]}, **QUICK, cache_lifetime="400ms", dead_time="100ms")
    stays = world.hnb(identity="stays")
    world.hnb(identity="home").abort()
    server.answers = False
    world.gateway.expect_counters(aaa_entries=1)
    assert rejection(world, "home") == OVERLOAD
    assert stays.register_ue(ANNA) and stays.refused_ue(BERT) == UE_NOT_ALLOWED
    del server.entries["stays"]
    server.answers = True
    assert stays.expect_dismissal()[CAUSE] == UNAUTHORISED_HNB


def test_hnb_that_was_accepted_without_an_answer_is_judged_when_one_comes(world):
    server = start(world, {}, {"unknown_hnb": "reject"}, **QUICK, no_answer="accept", dead_time="100ms")
    server.answers = False
    hnb = world.hnb()
    hnb.register_ue(ANNA)
    server.answers = True
    assert hnb.expect_dismissal()[CAUSE] == UNAUTHORISED_HNB


def test_hnb_that_leaves_the_lists_stays_closed_while_the_server_is_asked(world):
    server = AaaServer(world, {"home": [f"imsi={ANNA}", f"imsi={BERT}"]})
    server.answers = False
    world.start_with_lists(("home", ANNA), ("other", CARL), aaa=settings(world, server, **PATIENT),
                           access={"expiry_grace": "0s"})
    hnb = world.hnb(identity="home")
    hnb.register_ue(ANNA)
    world.write_lists(("other", CARL))
    world.gateway.reload()
    request = server.take_request()
    assert hnb.refused_ue(CARL) == UE_NOT_ALLOWED
    server.answer(*request)
    world.gateway.expect_counters(aaa_entries=1, ues=1)
    hnb.register_ue(BERT)


def test_resumed_hnbs_are_served_until_the_server_has_answered(world):
    server = AaaServer(world, {"stays": [f"imsi={ANNA}"], "cancelled": [f"imsi={BERT}"]})
    records.start(world, aaa=settings(world, server, **PATIENT), access={"expiry_grace": "0s"})
    stays, cancelled = world.hnb(identity="stays"), world.hnb(identity="cancelled")
    calls = [world.call(hnb, ue=hnb.register_ue(imsi)) for hnb, imsi in ((stays, ANNA), (cancelled, BERT))]
    server.answers = False
    del server.entries["cancelled"]
    records.crash(world)
    requests = server.take_request(), server.take_request()
    for call in calls:
        exchange(call)
    assert stays.refused_ue(CARL) == UE_NOT_ALLOWED
    for request in requests:
        server.answer(*request)
    assert cancelled.expect_dismissal()[CAUSE] == UNAUTHORISED_HNB
    exchange(calls[0])


def test_cache_survives_a_crash_during_an_outage(world):
    server = AaaServer(world, {"home": [f"imsi={ANNA}"], "away": [], "cancelled": []})
    records.start(world, aaa=settings(world, server, **QUICK))
    operator, home, cancelled = AaaOperator(world), world.hnb(identity="home"), world.hnb(identity="cancelled")
    world.hnb(identity="away").abort()
    assert (operator.change("home", f"imsi={BERT}"), operator.disconnect("cancelled")) == (0, 0)
    cancelled.expect_dismissal()
    server.answers = False
    records.crash(world)
    world.gateway.expect_counters(aaa_entries=2)
    home.register_ue(BERT)
    assert home.refused_ue(ANNA) == UE_NOT_ALLOWED
    world.hnb(identity="away")
    assert rejection(world, "cancelled") == OVERLOAD


def test_full_disk_raises_an_alarm_and_the_cache_file_catches_up(world):
    start(world, {"home": []})
    gateway = world.gateway
    unlimited = resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))
    world.hnb(identity="home")
    world.network.until(lambda: gateway.show("alarms", "alarm=aaa_not_saved"), "alarm")
    resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, unlimited)
    world.network.until(lambda: not gateway.show("alarms", "alarm=aaa_not_saved"), "new attempt", timeout=20)
    assert sqlite3.connect(world.directory / "hnbgw.yaml.aaa").execute("SELECT key FROM records").fetchall() == \
        [(b"home",)]


def test_saved_entries_that_are_too_old_or_unreadable_are_deleted(world):
    def value(age, columns=b"{}"):
        return int(time.time() - age).to_bytes(4, "big") + columns

    file = sqlite3.connect(world.directory / "hnbgw.yaml.aaa", isolation_level=None)
    file.execute("CREATE TABLE records (key BLOB PRIMARY KEY, value BLOB NOT NULL)")
    file.executemany("INSERT INTO records VALUES (?, ?)", [
        (b"recent", value(400 * 3600)), (b"old", value(481 * 3600)), (b"short", b"x"), (b"no JSON", value(0, b"{")),
        (b"bad", value(0, b'{"imsi": "x"}')), (b"x" * 300, value(0))])
    start(world, {}, cache_lifetime="480h")
    assert [(row["hnb_identity"], row["age"] // 3600) for row in world.gateway.show("aaa")] == [("recent", 400)]
    world.network.until(lambda: file.execute("SELECT key FROM records").fetchall() == [(b"recent",)], "deletion")


@pytest.mark.ipv4
@pytest.mark.parametrize("is_cached", [True, False])
def test_resumed_hnb_whose_address_has_another_name_is_cut_off(world, is_cached):
    server = AaaServer(world, {"home": []})
    records.start(world, aaa=settings(world, server, **PATIENT),
                  security_gateway=radius.section(world, accounting="127.0.0.1:1813"))
    SecurityGateway(world).start("home", "198.18.5.1")
    home = world.hnb("198.18.5.1", identity="home")
    call = world.call(home)
    server.answers = False
    world.gateway.settle()
    records.kill(world)
    with sqlite3.connect(world.directory / "hnbgw.yaml.tunnels") as file:
        (value,) = file.execute("SELECT value FROM records").fetchone()
        file.execute("UPDATE records SET value = ?", [value.replace(b"home", b"next")])
    records.start_again(world, aaa={} if is_cached else {"file": "empty"})
    if not is_cached:
        request = server.take_request()
        world.gateway.settle()
        server.answer(*request)
    call.sccp.expect_release()
    world.gateway.expect_counters(hnbs_cut_off=1)
    assert not home.messages and home.ended is None


def test_coa_and_disconnect_are_in_the_audit_log(world):
    world.start(aaa=settings(world, AaaServer(world, {"home": []})), management={"audit": "audit.jsonl"})
    operator, _ = AaaOperator(world), world.hnb(identity="home")
    operator.change("home", f"imsi={ANNA}"), operator.disconnect("other\n")
    lines = [json.loads(line) for line in (world.directory / "audit.jsonl").read_text().splitlines()]
    common = {"time": None, "user": "aaa", "via": "radius", "address": "127.0.0.1"}
    assert [{**line, "time": None} for line in lines] == [
        {**common, "action": "coa home", "result": "ok", "entry": {"imsi": [ANNA]}},
        {**common, "action": "disconnect other\\x0a", "result": "failed", "error": "Error-Cause 503"}]


def test_command_warns_that_it_hides_the_servers_entry(world):
    start(world, {"home": [f"imsi={ANNA}"]})
    assert "no longer holds" in world.gateway.ctl("access", "add", "home", BERT).stderr
    assert world.gateway.ctl("access", "add", "home", CARL).stderr == ""


def test_coa_has_the_effects_of_a_reload(world):
    start(world, {"home": [f"imsi={ANNA}", f"imsi={BERT}"], "shop": ["access_mode=hybrid", f"imsi={ANNA}"]},
          {"expiry_grace": "0s"})
    operator, home, shop = AaaOperator(world), world.hnb(identity="home"), world.hnb(identity="shop")
    anna = home.register_ue(ANNA)
    assert operator.change("home", f"imsi={BERT}", f"imsi={CARL}") == 0
    assert (anna.expect_membership(), anna.expect_deregistration()) == (iuh.NON_MEMBER, UE_NOT_ALLOWED)
    carl = home.register_ue(CARL)
    assert operator.change("home", "imsi=") == 0
    assert (carl.expect_membership(), carl.expect_deregistration()) == (iuh.NON_MEMBER, UE_NOT_ALLOWED)
    guest = shop.register_ue(BERT)
    assert operator.change("shop", f"imsi={BERT}") == 0
    assert guest.expect_membership() == iuh.MEMBER
    assert world.hnb_row(shop)["operates_as"] == "hybrid"
    assert operator.change("shop", "hnb_status=block") == 0
    assert shop.expect_dismissal()[CAUSE] == UNAUTHORISED_HNB
    assert operator.change("home", time.strftime("expires=%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + 2))) == 0
    assert home.expect_dismissal()[CAUSE] == UNAUTHORISED_HNB


def test_disconnect_deregisters_and_empties_the_cache(world):
    server = AaaServer(world, {"home": []})
    world.start_with_lists(("listed", ANNA), aaa=settings(world, server, **QUICK))
    operator = AaaOperator(world)
    for identity in ("home", "listed"):
        call = world.call(hnb := world.hnb(identity=identity), ue=hnb.register_ue(ANNA))
        assert operator.disconnect(identity) == 0
        assert hnb.expect_dismissal()[CAUSE] == iuh.OM_INTERVENTION
        call.sccp.expect_release()
    server.answers = False
    assert rejection(world, "home") == OVERLOAD
    world.gateway.expect_counters(aaa_disconnects=2)


def test_requests_that_cannot_be_carried_out_get_a_nak(world):
    start(world, {"home": [f"imsi={ANNA}"]})
    operator, hnb = AaaOperator(world), world.hnb(identity="home")
    assert [operator.change("nobody", f"imsi={BERT}"), operator.disconnect("nobody"),
            operator.change("home", f"imsi={BERT}", "access_mode=ajar"),
            operator.order(operator.request(radius.COA_REQUEST, []))] == \
        [NOT_FOUND, NOT_FOUND, INVALID_VALUE, MISSING_ATTRIBUTE]
    assert hnb.register_ue(ANNA) and hnb.refused_ue(BERT) == UE_NOT_ALLOWED
    world.gateway.expect_counters(aaa_naks=4, aaa_changes=0)


def test_forged_or_replayed_coa_changes_nothing(world):
    start(world, {"home": []}, peers=["127.0.0.3/32"])
    operator, hnb = AaaOperator(world), world.hnb(identity="home")
    first = operator.change_request("home", f"imsi={BERT}", more=[(radius.EVENT_TIMESTAMP, int(time.time()))])
    assert operator.order(first) == operator.change("home", f"imsi={ANNA}") == 0
    assert (operator.order(first), AaaOperator(world, "127.0.0.3").order(first)) == (0, INVALID_REQUEST)
    AaaOperator(world, "127.0.0.2").send(operator.change_request("home", f"imsi={BERT}"), COA_PORT)
    for how in ({"secret": b"wrong"}, {"signed": False}, {"more": [(radius.EVENT_TIMESTAMP, int(time.time()) - 600)]}):
        operator.send(operator.change_request("home", f"imsi={BERT}", **how), COA_PORT)
    world.gateway.expect_counters(radius_replays=3, radius_not_authentic=2, radius_strangers=1, aaa_changes=2)
    assert hnb.register_ue(ANNA) and hnb.refused_ue(BERT) == UE_NOT_ALLOWED
    assert not operator.received


@pytest.mark.ipv4
@pytest.mark.parametrize("tunnel, is_admitted", [("CN=Box 7", True), ("CN=Box 8", False), (None, False)])
def test_servers_entry_maps_the_name_of_a_tunnel(world, tunnel, is_admitted):
    server = AaaServer(world, {"home": ["tunnel_identity=CN=Box 7"]})
    world.start(aaa=settings(world, server),
                security_gateway=radius.section(world, accounting="127.0.0.1:1813", start_wait="100ms"))
    if tunnel:
        SecurityGateway(world).start(tunnel, at("198.18.7.1"))
    if is_admitted:
        world.hnb("198.18.7.1", identity="home")
    else:
        assert rejection(world, "home", address="198.18.7.1") == UNAUTHORISED_HNB
    assert bool(server.asked) == bool(tunnel)
