#include "iu/output/unitdata.h"

#include "iu/output/mtp.h"

enum {
	/* What fits an MTP3 signalling information field beside the longest addresses. */
	UNSEGMENTED_SIZE = 228,
	MAX_SEGMENTS = 16,
	CLASS_SEQUENCED = 1,
};

static void send_to(struct iu *iu, struct node *node, uint8_t link, const struct sccp_message *sccp)
{
	WRITER(out, SCCP_MAX_SIZE);

	mtp_send(iu, node, &link, node->config->point_code, 0, sccp_encode(&out, sccp));
}

void unitdata_send(struct iu *iu, struct node *node, struct bytes ranap)
{
	struct sccp_message sccp = {
		.type = SCCP_UDT,
		.protocol_class = SCCP_RETURN_ON_ERROR,
		.called = party_bytes(&node->called),
		.calling = party_bytes(&node->calling),
		.data = ranap,
	};
	/* The links take turns, so that a repeated RESET tries every way to the node. */
	uint8_t link = mtp_choose_link(iu, node);
	size_t segments = howmany(ranap.len, SEGMENT_SIZE);

	if (ranap.len <= UNSEGMENTED_SIZE) {
		send_to(iu, node, link, &sccp);
		return;
	}
	if (segments > MAX_SEGMENTS) {
		COUNT(ranap_not_relayable);
		return;
	}
	sccp.type = SCCP_XUDT;
	iu->next_segmentation++;
	for (size_t i = 0; i < segments; i++) {
		sccp.protocol_class = CLASS_SEQUENCED | (i == 0 ? SCCP_RETURN_ON_ERROR : 0);
		sccp.segmentation = (struct sccp_segmentation){iu->next_segmentation,
							       segments - 1 - i, true, i == 0};
		sccp.data = bytes_slice(ranap, i * SEGMENT_SIZE,
					MIN(SEGMENT_SIZE, ranap.len - i * SEGMENT_SIZE));
		send_to(iu, node, link, &sccp);
	}
}

void unitdata_send_management(struct iu *iu, const struct origin_point *to,
			      const struct scmg_message *management)
{
	struct sccp_address own = {iu->config->iu.point_code, SCCP_SSN_MANAGEMENT, true, ""};
	struct sccp_address peer = {to->opc, SCCP_SSN_MANAGEMENT, true, ""};
	WRITER(called, SCCP_MAX_ADDRESS_SIZE);
	WRITER(calling, SCCP_MAX_ADDRESS_SIZE);
	WRITER(data, 8);

	mtp_reply(iu, to,
		  &(struct sccp_message){
			  .type = SCCP_UDT,
			  .called = sccp_encode_address(&called, &peer),
			  .calling = sccp_encode_address(&calling, &own),
			  .data = scmg_encode(&data, management),
		  });
}

void unitdata_test_subsystem(struct iu *iu, struct node *node)
{
	struct origin_point to = {.opc = node->config->point_code,
				  .link = mtp_choose_link(iu, node)};

	unitdata_send_management(iu, &to,
				 &(struct scmg_message){SCMG_STATUS_TEST, SCCP_SSN_RANAP, to.opc});
}

void unitdata_send_back(struct iu *iu, const struct origin_point *origin,
			const struct sccp_message *sccp, enum sccp_cause cause)
{
	if (sccp->protocol_class & SCCP_RETURN_ON_ERROR)
		mtp_reply(iu, origin,
			  &(struct sccp_message){
				  .type = sccp->type == SCCP_UDT ? SCCP_UDTS : SCCP_XUDTS,
				  .cause = cause,
				  .called = sccp->calling,
				  .calling = sccp->called,
				  .data = bytes_slice(sccp->data, 0,
						      MIN(sccp->data.len, SEGMENT_SIZE)),
			  });
}
