"""Phones register and send short messages through the gateway, osmo-msc and osmo-hlr."""

from rig import nas


def test_location_update_is_authenticated_and_recorded(site, osmocom):
    phone = site.phone().update_location()

    record = osmocom.vty("msc", f"show subscriber imsi {phone.imsi}")
    assert f"TMSI: {phone.tmsi:08X}" in record
    assert "UTRAN-Iu" in record
    site.gateway.expect_counters(connections=0)


def test_sms_reaches_a_paged_phone(site):
    alice, bob = site.phone().update_location(), site.phone().update_location()

    sending = alice.request_service(nas.SMS_SERVICE)
    sending.send(nas.sms_submit(bob.msisdn, "Hello Bob"))
    sending.expect(nas.CP_ACK)
    report = sending.expect(nas.CP_DATA)
    assert nas.rp_type(report) == nas.RP_ACK_DOWNLINK
    sending.answer(report, nas.CP_ACK)
    sending.expect_release()

    receiving = bob.answer_paging()
    delivery = receiving.expect(nas.CP_DATA)
    assert nas.sms_address(alice.msisdn)[2:] in delivery
    assert delivery.endswith(nas.sms_text("Hello Bob"))
    receiving.answer(delivery, nas.CP_ACK)
    receiving.send(nas.rp_ack(delivery))
    receiving.expect(nas.CP_ACK)
    receiving.expect_release()
