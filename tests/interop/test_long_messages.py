"""osmo-msc and osmo-sgsn drop an empty SCCP CR, so a long first message has to go in the CR."""

from harness.ranap import CS, PS
from rig import nas

USUAL_CR_DATA_LIMIT = 128
SCCP_CR = 1


def test_first_messages_beyond_the_usual_limit_are_served(site):
    options = nas.unknown_option(USUAL_CR_DATA_LIMIT + 32)

    site.phone().update_location(options).attach(options)

    requests = site.dissect(f"sccp.message_type == {SCCP_CR} && len(ranap.NAS_PDU) > {USUAL_CR_DATA_LIMIT}",
                            "ranap.CN_DomainIndicator")
    assert requests == [(str(CS),), (str(PS),)]
