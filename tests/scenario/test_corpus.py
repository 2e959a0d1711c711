"""Real equipment's messages, through the gateway."""

from harness import iuh, ranap
from harness.iuh import HNBAP, RUA
from harness.per import SUCCESSFUL, Pdu, plmn, u16, u24


def replay_rua(world, hnb, row, context, connections):
    pdu = Pdu.parse(row["pdu"]).changed({iuh.RUA_CONTEXT_ID: u24(context)})
    message = iuh.carried(pdu) if pdu.get(iuh.RANAP_MESSAGE) else None
    if pdu.procedure == iuh.CONNECTIONLESS:
        hnb.send_rua(pdu)
        assert hnb.expect_connectionless() == ranap.reset_ack(Pdu.parse(message)[ranap.DOMAIN][0] >> 7)
        return
    domain = pdu[iuh.RUA_DOMAIN][0] >> 7
    if row["direction"] == "gw>hnb":
        connections[domain].send(message)
        assert iuh.RuaConnection(iuh.Ue(hnb, context), domain).expect() == message
        return
    hnb.send_rua(pdu)
    if pdu.procedure == iuh.CONNECT:
        sccp = connections[domain] = world.pools[domain][0].expect_connection().confirm()
        sccp.data = sccp.data or sccp.expect()
        assert Pdu.parse(sccp.data) == Pdu.parse(message).changed({
            ranap.CONNECTION_ID: u24(sccp.identifier), ranap.GLOBAL_RNC_ID: plmn("901-98") + u16(23)})
    elif message:
        assert connections[domain].expect() == message
    if pdu.procedure == iuh.DISCONNECT and message:
        connections[domain].release()
    elif pdu.procedure == iuh.DISCONNECT:
        connections[domain].expect_release()


def test_real_femtocell_session(world, corpus):
    world.start(gateway={"plmn": "901-98"}, lcores={"workers": ["any"] * 3}, user_plane={"ps": "direct"})
    hnb, context, connections = world.associate(), 0, {}
    for row in corpus("femtocell-session").values():
        if row["protocol"] == "rua":
            replay_rua(world, hnb, row, context, connections)
        elif row["direction"] == "hnb>gw":
            hnb.send(HNBAP, row["pdu"])
            accept = hnb.expect(HNBAP, SUCCESSFUL, row["pdu"][1])
        else:
            context = int.from_bytes(accept[iuh.CONTEXT_ID], "big")
            assert accept == Pdu.parse(row["pdu"]).changed({iuh.CONTEXT_ID: u24(context)})
    world.gateway.expect_counters(connections=2, connections_established=4, error_indications_sent=0)
    assert world.hnb_row(hnb)["location"]["address"] == "192.168.0.50"


def test_real_femtocell_registration(world, corpus):
    hnb = world.start(gateway={"plmn": "901-99", "rnc_id": 0}).associate()
    for row in corpus("femtocell-registration").values():
        ppid = HNBAP if row["protocol"] == "hnbap" else RUA
        if row["direction"] == "hnb>gw":
            hnb.send(ppid, row["pdu"])
            continue
        theirs = Pdu.parse(row["pdu"])
        assert hnb.expect(ppid, *theirs.name).ies == theirs.ies
    hnb.expect(HNBAP, SUCCESSFUL, iuh.UE_REGISTER)
    hnb.expect_nothing()


def test_registrations_that_erlang_encoded(world, corpus):
    rows, hnb = corpus("synthetic"), world.start().associate()
    for name in ("id_1_octet", "id_255_octets", "all_ies"):
        hnb.send(HNBAP, rows[f"hnbap_syn_register_request_{name}"]["pdu"])
        hnb.expect(HNBAP, SUCCESSFUL, iuh.HNB_REGISTER)
    row = world.hnb_row(hnb)
    assert (row["identity"], row["access_mode"], row["tunnel"], row["uras"], row["location"]["address"]) == \
        ("1000000-0001@example.org", "hybrid", "192.0.2.10:4500", [1, 65535], "2001:db8::1")
    for name in ("tmsi", "ptmsi", "imei_emergency", "relocation"):
        hnb.send(HNBAP, rows[f"hnbap_syn_ue_register_request_{name}"]["pdu"])
        hnb.expect(HNBAP, SUCCESSFUL, iuh.UE_REGISTER)
    assert [ue["cause"] for ue in world.gateway.show("ues")] == ["normal", "normal", "emergency", "relocation"]


def test_real_paging_is_delivered(world, corpus, hnb):
    page = corpus("iu-ranap")["ranap_paging_1"]["pdu"]
    world.msc.send_unitdata(page)
    assert bytes(hnb.expect_connectionless()) == page
