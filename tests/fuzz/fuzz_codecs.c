/* Every decoder, on the same input. Whatever is rewritten or encoded again must decode again. */
#include "fuzz.h"

#include "../simulation/simulation.h"
#include "codec/describe.h"
#include "codec/m3ua.h"
#include "codec/ranap_information.h"
#include "codec/ranap_initial.h"
#include "codec/ranap_relocation.h"
#include "codec/rna.h"
#include "codec/sabp.h"
#include "codec/sccp.h"
#include "iuh/facts.h"
#include "sim/peer/messages.h"

#include <stdlib.h>

enum {
	SABP_IE_AREA_LIST = 15
};

/* A message, and what it carries. */
static void seed_layers(uint32_t ppid, struct bytes message)
{
	struct m3ua_message m3ua;
	struct mtp_transfer transfer;
	struct rua_message rua;
	struct verdict verdict;

	fuzz_seed(message);
	if (ppid == PPID_M3UA && m3ua_decode(message, &m3ua) == M3UA_NO_ERROR &&
	    m3ua_find_transfer(&m3ua, &transfer))
		fuzz_seed(transfer.data);
	if (ppid != PPID_RUA)
		return;
	rua_decode(message, &rua, &verdict);
	if (rua.ranap.len)
		fuzz_seed(rua.ranap);
}

static void seed_sabp(void)
{
	const struct sabp_result results[] = {{1, 2, .has_value = true}, {2, .failed = true}};
	WRITER(out, 256);
	WRITER(spare, 256);
	struct pdu pdu;

	aper_put_integer(&out, 2, 1, 65535);
	put_zeros(&out, 2UL * SABP_AREA_SIZE);
	fuzz_seed(peer_encode_sabp_request(
		&out, &spare, &(struct sabp_subject){SABP_WRITE_REPLACE, 4370, 1}, written(&out)));
	REQUIRE(pdu_decode(written(&out), &pdu));
	/* The list's criticality, which precedes its length, gets a value that does not exist. */
	out.data[pdu_find(&pdu, SABP_IE_AREA_LIST).bytes.data - out.data - 2] = 0xc0;
	fuzz_seed(written(&out));
	for (unsigned procedure = SABP_WRITE_REPLACE; procedure <= SABP_RESET; procedure++) {
		out.len = 0;
		fuzz_seed(sabp_encode_answer(&out, &(struct sabp_subject){procedure, 4370, 1},
					     results, 1 + procedure % 2));
	}
}

/* It announces extension additions and ends, on which the asn1c runtime would leak memory. */
static void seed_cut_location(void)
{
	WRITER(out, 32);
	struct pdu_builder pdu =
		pdu_begin(&out, PDU_INITIATING, HNBAP_HNB_REGISTER, CRITICALITY_REJECT);

	put_be16(pdu_ie(&pdu, HNBAP_IE_LOCATION, CRITICALITY_REJECT), 0x87e0);
	fuzz_seed(pdu_end(&pdu));
}

void fuzz_set_up(void)
{
	seed_sabp();
	seed_cut_location();
	for (uint64_t seed = 0; seed < 4; seed++)
		simulate(&(struct simulation){.seed = seed, .tap = seed_layers});
}

static void fuzz_iuh(struct bytes input)
{
	struct hnbap_message hnbap;
	struct rua_message rua;
	struct verdict verdict;
	WRITER(out, VERDICT_MESSAGE_SIZE);

	rua_decode(input, &rua, &verdict);
	if (verdict.report) {
		rua_decode(verdict_encode_error_indication(&out, &rua_protocol, &verdict), &rua,
			   &verdict);
		REQUIRE(verdict.execute);
	}
	out.len = 0;
	hnbap_decode(input, &hnbap, &verdict);
	ue_identity_text(&hnbap.ue.identity);
	if (verdict.report) {
		hnbap_decode(verdict_encode_error_indication(&out, &hnbap_protocol, &verdict),
			     &hnbap, &verdict);
		REQUIRE(verdict.execute);
	}
}

static struct ip_address address_for(unsigned rab_id)
{
	return rab_id & 4 ? (struct ip_address){IP_V6, .v6 = {0x20, 1, 0xd, 0xb8, [15] = 1}}
			  : ip_v4(0x0a000001);
}

static enum rab_action change_rab(void *context, struct rab *rab)
{
	if (rab->malformed || rab->id % 4 == 3)
		return RAB_REMOVE;
	rab->end = (struct bearer_end){address_for(rab->id), 4096};
	rab->other_end.address = address_for(~rab->id);
	rab->address_form = rab->id / 8 % 4;
	return rab->has_address || rab->has_association ? RAB_CHANGE : RAB_KEEP;
}

static enum rab_action require_changed(void *context, struct rab *rab)
{
	REQUIRE(!rab->malformed);
	REQUIRE(!rab->has_address || ip_equal(rab->end.address, address_for(rab->id)) ||
		ip_equal(rab->other_end.address, address_for(rab->id)));
	return RAB_KEEP;
}

static void fuzz_rab_lists(const struct pdu *pdu)
{
	struct ie ie;

	for (struct ie_cursor cursor = ie_cursor(pdu); ie_next(&cursor, &ie);) {
		WRITER(out, RANAP_MAX_SIZE);
		int kept = ranap_edit_rabs(&out, &ie, change_rab, NULL);

		ranap_csg_list_has(ie.value, 7);
		ie.value = written(&out);
		REQUIRE(kept <= 0 || ranap_edit_rabs(NULL, &ie, require_changed, NULL) == kept);
	}
}

static void fuzz_facts(struct bytes input)
{
	static const struct config config;
	static struct shard shard = {.config = &config};
	struct hnb hnb = {0};
	struct ue ue = {.hnb = &hnb};
	struct connection connection = {.ue = &ue, .registration = NAS_ATTACH};

	facts_note(&shard, &connection, input);
	facts_note_end(&shard, &connection);
	free(ue.facts);
}

static void try_information(const struct pdu *pdu)
{
	struct ranap_information before, after;
	struct pdu copy;
	WRITER(out, RANAP_MAX_SIZE);

	if (!ranap_decode_information(pdu, &before))
		return;
	rim_routing_area(before.destination, &(struct area){0});

	struct bytes rewritten =
		ranap_rewrite_information(&out, pdu, &(struct rnc_identity){1, 5000});
	REQUIRE(!rewritten.len ||
		(pdu_decode(rewritten, &copy) && ranap_decode_information(&copy, &after) &&
		 after.role == before.role));
}

static void fuzz_ranap(struct bytes input)
{
	struct ranap_redirection redirection;
	struct ranap_initial initial;
	struct ranap_reset_list list;
	struct ranap_paging paging;
	struct pdu pdu;
	WRITER(out, RANAP_MAX_SIZE + RANAP_INITIAL_GROWTH);

	if (input.len > RANAP_MAX_SIZE || !pdu_decode(input, &pdu))
		return;
	fuzz_rab_lists(&pdu);
	fuzz_facts(input);
	ranap_decode_relocation(input, &(struct ranap_relocation){0});
	ranap_read_overload_steps(&pdu);
	ranap_read_overload_scope(&pdu);
	try_information(&pdu);
	ranap_decode_paging(&pdu, &paging);
	ranap_decode_reset_resource(&pdu, &list);
	ranap_decode_redirection(&pdu, &redirection);
	if (ranap_decode_initial(&pdu, &initial)) {
		struct bytes rewritten = ranap_rewrite_initial(
			&out, &pdu,
			&(struct ranap_initial_changes){
				{1, 5000}, true, NULL, {7, true, true, true}});

		REQUIRE(!rewritten.len ||
			(pdu_decode(rewritten, &pdu) && ranap_decode_initial(&pdu, &initial)));
	}
}

static void fuzz_sigtran(struct bytes input)
{
	struct sccp_message sccp, again;
	struct m3ua_message m3ua;
	struct mtp_transfer transfer;
	struct sccp_address address;
	WRITER(out, SCCP_MAX_SIZE);

	if (m3ua_decode(input, &m3ua) == M3UA_NO_ERROR)
		m3ua_find_transfer(&m3ua, &transfer);
	scmg_decode(input, &(struct scmg_message){0});
	sccp_decode_address(input, &address);
	if (sccp_decode(input, &sccp) && sccp_encode(&out, &sccp).len)
		REQUIRE(sccp_decode(written(&out), &again) && bytes_equal(again.data, sccp.data));
}

static void fuzz_rna(struct bytes input)
{
	struct rna_message message;
	WRITER(out, 256);
	struct bytes refusal = rna_encode_refusal(&out, input, 1);

	REQUIRE(!refusal.len || (rna_decode(refusal, &message) && message.receiver == 1));
}

static void fuzz_sabp(struct bytes input)
{
	static uint8_t room[2 * SABP_MAX_SIZE];
	struct writer spare = {.data = room, .size = sizeof(room)};
	struct sabp_request request, single;
	enum sabp_cause cause;
	WRITER(out, SABP_SINGLE_SIZE);

	sabp_pdu_size(input);
	sabp_decode_answer(input, &(struct sabp_subject){0}, &(struct sabp_result){.area = 1});
	if (sabp_decode_request(input, &spare, &request, &cause))
		REQUIRE(sabp_decode_request(sabp_encode_for_area(&out, &request, 1), NULL, &single,
					    &cause) &&
			single.areas.len == SABP_AREA_SIZE);
}

static void fuzz_descriptions(struct bytes input)
{
	struct description description = describe_sccp(input);

	REQUIRE(description.message.chars[0] && describe_iuh(PPID_HNBAP, input).message.chars[0] &&
		describe_iuh(PPID_RUA, input).message.chars[0]);
	describe_ranap(&description, input);
	describe_nas(&description, input);
}

void fuzz_one(struct bytes input)
{
	fuzz_iuh(input);
	fuzz_ranap(input);
	fuzz_rna(input);
	fuzz_sabp(input);
	fuzz_sigtran(input);
	nas_summarise(input);
	nas_outcome_of(input);
	nas_call_step_of(input);
	fuzz_descriptions(input);
}
