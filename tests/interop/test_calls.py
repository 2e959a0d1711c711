"""Phones call each other through the gateway, osmo-msc and osmo-mgw."""

from collections import namedtuple

import pytest
from rig import nas
from rig.bearers import send_multiplexed
from rig.iuup import SPEECH, random_payload
from rig.site import OVER_IPV6

FRAMES = 50

Leg = namedtuple("Leg", "msc voice")


def call(site, caller, callee):
    calling = caller.request_service(nas.CALL_SERVICE)
    calling.send(nas.setup(callee.msisdn))
    calling.expect(nas.CALL_PROCEEDING)
    caller_voice = calling.accept_rab()

    called = callee.answer_paging()
    setup = called.expect(nas.SETUP)
    called.answer(setup, nas.CALL_CONFIRMED, nas.SPEECH)
    callee_voice = called.accept_rab()

    # osmo-msc drops a call that is answered before it has made both sides of both legs at the MGW.
    site.network.until(lambda: site.osmocom.media_connections() == 4, "media connections")
    called.answer(setup, nas.ALERTING)
    calling.expect(nas.ALERTING)
    called.answer(setup, nas.CONNECT)
    called.expect(nas.CONNECT_ACKNOWLEDGE)
    calling.answer(calling.expect(nas.CONNECT), nas.CONNECT_ACKNOWLEDGE)

    caller_voice.wait_until_heard_by(callee_voice)
    callee_voice.wait_until_heard_by(caller_voice)
    return Leg(calling, caller_voice), Leg(called, callee_voice)


def hang_up(first, second):
    first.msc.send(nas.message(nas.DISCONNECT, nas.NORMAL_CLEARING))
    first.msc.answer(first.msc.expect(nas.RELEASE), nas.RELEASE_COMPLETE)
    second.msc.answer(second.msc.expect(nas.DISCONNECT), nas.RELEASE)
    second.msc.expect(nas.RELEASE_COMPLETE)
    first.msc.expect_release()
    second.msc.expect_release()


@pytest.mark.parametrize("site", [{}, OVER_IPV6], indirect=True, ids=["m3ua over ipv4", "m3ua over ipv6"])
def test_multiplexed_speech_reaches_a_phone_at_another_hnb(site):
    alice, bob = call(site, site.phone().update_location(), site.phone().update_location())

    for speaker, listener in [(alice, bob), (bob, alice)] * FRAMES:
        speech = random_payload(SPEECH)
        send_multiplexed({speaker.voice: speech})
        assert listener.voice.expect_speech() == speech

    hang_up(alice, bob)
    site.gateway.expect_counters(mux_packets=2 * FRAMES, mux_frames=2 * FRAMES, cs_bearers=0, connections=0)


def test_two_phones_at_one_hnb_share_each_multiplexed_packet(site):
    hnb = site.femtocell()
    alice, bob = call(site, site.phone(hnb).update_location(), site.phone(hnb).update_location())

    for _ in range(FRAMES):
        from_alice, from_bob = random_payload(SPEECH), random_payload(SPEECH)
        send_multiplexed({alice.voice: from_alice, bob.voice: from_bob})
        assert bob.voice.expect_speech() == from_alice
        assert alice.voice.expect_speech() == from_bob

    hang_up(alice, bob)
    site.gateway.expect_counters(mux_packets=FRAMES, mux_frames=2 * FRAMES, cs_bearers=0, connections=0)
