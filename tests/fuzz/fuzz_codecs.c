/* Every decoder, on the same input. Whatever is rewritten or encoded again must decode again. */
#include "codec/hnbap.h"
#include "codec/m3ua.h"
#include "codec/nas.h"
#include "codec/ranap_initial.h"
#include "codec/rua.h"
#include "codec/sccp.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
	if (!condition)
		abort();
}

static void fuzz_iuh(struct bytes input)
{
	struct hnbap_message hnbap;
	struct rua_message rua;
	struct verdict verdict;
	WRITER(out, VERDICT_MESSAGE_SIZE);

	rua_decode(input, &rua, &verdict);
	hnbap_decode(input, &hnbap, &verdict);
	ue_identity_text(&hnbap.ue.identity);
	if (verdict.report) {
		hnbap_decode(verdict_encode_error_indication(&out, &hnbap_protocol, &verdict),
			     &hnbap, &verdict);
		require(verdict.execute);
	}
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
	ranap_decode_paging(&pdu, &paging);
	ranap_decode_reset_resource(&pdu, &list);
	ranap_decode_redirection(&pdu, &redirection);
	if (ranap_decode_initial(&pdu, &initial)) {
		struct bytes rewritten = ranap_rewrite_initial(
			&out, &pdu, &(struct ranap_initial_changes){{1, 5000}, true, NULL});

		require(!rewritten.len ||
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
	sccp_decode_address(input, &address);
	if (sccp_decode(input, &sccp) && sccp_encode(&out, &sccp).len)
		require(sccp_decode(written(&out), &again) && bytes_equal(again.data, sccp.data));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct bytes input = {data, size};

	fuzz_iuh(input);
	fuzz_ranap(input);
	fuzz_sigtran(input);
	nas_summarise(input);
	return 0;
}
