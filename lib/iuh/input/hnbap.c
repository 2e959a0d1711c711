#include "iuh/input/hnbap.h"

#include "base/counters.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/lifecycle/dismissal.h"
#include "iuh/moves/target.h"
#include "iuh/output/hnb.h"
#include "iuh/procedures/hnb_registration.h"
#include "iuh/procedures/ue_registration.h"

/* Clause 10: a procedure's own failure message is used where it has one and it can be filled in. */
static void report(struct shard *shard, struct hnb *hnb, const struct hnbap_message *message,
		   const struct verdict *verdict)
{
	bool failed_request = verdict->has_header && verdict->header.type == PDU_INITIATING &&
			      !verdict->execute && verdict->cause != CAUSE_TRANSFER_SYNTAX;
	WRITER(out, VERDICT_MESSAGE_SIZE);

	if (failed_request && verdict->header.procedure == HNBAP_HNB_REGISTER) {
		COUNT(hnb_rejections);
		hnb_note_refusal(shard, hnb, 0, "its HNB REGISTER REQUEST is faulty");
		hnb_send(shard, hnb, PPID_HNBAP,
			 hnbap_encode_hnb_reject(&out, verdict->cause, 0, verdict));
	} else if (failed_request && verdict->header.procedure == HNBAP_UE_REGISTER &&
		   message->ue.identity.len) {
		ue_reject(shard, hnb, &message->ue.identity, verdict->cause, verdict);
	} else if (failed_request && verdict->header.procedure == HNBAP_TNL_UPDATE &&
		   message->has_context_id) {
		hnb_send(shard, hnb, PPID_HNBAP,
			 hnbap_encode_tnl_failure(&out, message->context_id, verdict->cause,
						  verdict));
	} else {
		hnb_send_error_indication(shard, hnb, &hnbap_protocol, verdict);
	}
}

static void deregister_hnb(struct shard *shard, struct hnb *hnb)
{
	COUNT(hnb_deregistrations);
	HNB_LOG(INFO, hnb, "de-registered");
	registration_end(shard, hnb);
	hnb_enter(shard, hnb, HNB_UNREGISTERED, "HNB DE-REGISTER");
}

/* An unknown context is no error: the gateway's own UE DE-REGISTER may have crossed this one. */
static void deregister_ue(struct shard *shard, struct hnb *hnb, uint32_t context_id)
{
	struct ue *ue = ue_find(shard, hnb, context_id);

	if (!ue) {
		COUNT(unknown_context);
		return;
	}
	COUNT(ue_deregistrations);
	ue_free(shard, ue, "UE DE-REGISTER");
}

static bool needs_registration(enum hnbap_procedure procedure)
{
	return procedure == HNBAP_HNB_DEREGISTER || procedure >= HNBAP_TNL_UPDATE;
}

static void execute(struct shard *shard, struct hnb *hnb, const struct hnbap_message *message,
		    struct verdict *verdict)
{
	if (!hnb_is_registered(hnb) && needs_registration(verdict->header.procedure)) {
		verdict_refuse(verdict, CAUSE_WRONG_STATE);
		return;
	}
	switch (verdict->header.procedure) {
	case HNBAP_HNB_REGISTER:
		registration_request(shard, hnb, message);
		break;
	case HNBAP_HNB_DEREGISTER:
		deregister_hnb(shard, hnb);
		break;
	case HNBAP_UE_REGISTER:
		ue_register(shard, hnb, &message->ue);
		break;
	case HNBAP_UE_DEREGISTER:
		deregister_ue(shard, hnb, message->context_id);
		break;
	case HNBAP_TNL_UPDATE:
	case HNBAP_RELOCATION_COMPLETE:
		move_request(shard, hnb, message, verdict);
		break;
	case HNBAP_CONFIGURATION_TRANSFER:
		if (message->neighbours.count)
			TELL_DIRECTORY(shard, neighbour_query, NO_BYTES, cell_key(&hnb->cell),
				       message->neighbours);
		else
			verdict_refuse(verdict, CAUSE_SEMANTIC_ERROR);
		break;
	case HNBAP_URNTI_QUERY:
		TELL_DIRECTORY(shard, urnti_query, NO_BYTES, cell_key(&hnb->cell), message->urnti);
		break;
	default:
		COUNT(error_indications_received);
		hnb->kpis.errors_uplink++;
		HNB_LOG(WARNING, hnb, "it reports an HNBAP error, cause %u/%u", message->cause >> 8,
			message->cause & 0xff);
	}
}

void hnbap_receive(struct shard *shard, struct hnb *hnb, struct bytes bytes)
{
	struct hnbap_message message;
	struct verdict verdict;

	hnbap_decode(bytes, &message, &verdict);
	if (verdict.execute)
		execute(shard, hnb, &message, &verdict);
	if (!verdict.execute) {
		COUNT(hnbap_errors);
		HNB_LOG(INFO, hnb, "HNBAP procedure %u refused, protocol cause %u",
			verdict.header.procedure, verdict.cause & 0xff);
	}
	if (verdict.report)
		report(shard, hnb, &message, &verdict);
}
