/* Restores UE contexts and their connections. */
#include "records/internal.h"

#include "iu/routing/routes.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/output/hnb.h"

static void restore_rabs(const struct resumer *resumer, struct ue *ue)
{
	struct coder in = reader_for(resumer, RECORD_RABS);
	struct ue_facts facts = {0};

	code_rabs(&in, &facts);
	if (!in.is_malformed)
		facts_give(ue, &facts);
}

static struct ue *restore_ue(struct resumer *resumer, struct ue_record *record)
{
	struct shard *shard = resumer->shard;
	struct hnb *hnb = restored_from(resumer, resumer->hnbs, &shard->hnbs, record->hnb_slot);

	if (!hnb || !hnb_is_registered(hnb))
		return NULL;
	if (is_to_come(resumer, record->ue.registered_at))
		record->ue.registered_at = shard->now;

	struct ue *ue =
		ue_restore(shard, hnb, &record->ue, record->context_id, record->is_hnbs_choice);
	/* The HNB can go on without an idle UE. A connection's record would be missed. */
	note_digest(resumer, hnb, RECORD_UE, resumer->record.bytes);
	if (!ue) {
		COUNT(records_unusable);
		if (!ue_is_unknown_to_hnb(&record->ue))
			ue_send_deregister(shard, hnb, record->context_id, HNBAP_UNSPECIFIED);
		return NULL;
	}
	note_restored(resumer, resumer->ues, ue);
	restore_rabs(resumer, ue);
	return ue;
}

/*
 * After a move, or with another number of workers, a Context-ID may be in the share of a worker
 * that does not have its UE. It is then lent, as in a move.
 */
void resume_ue(struct resumer *resumer)
{
	struct shard *shard = resumer->shard;
	struct coder in = reader_for(resumer, RECORD_UE);
	struct ue_record record = {0};

	code_ue(&in, &record);

	bool was_issued = !record.is_hnbs_choice;
	if (in.is_malformed || !record.hnb_address.family ||
	    (was_issued &&
	     (!record.context_id || !bits_add(&resumer->context_ids, record.context_id)))) {
		note_unusable(resumer);
		return;
	}

	bool is_issuer = record.context_id % shard->context_ids.workers == shard->index;
	if (!is_for_this_worker(resumer, record.hnb_address)) {
		if (was_issued && is_issuer)
			context_id_set_lent(&shard->context_ids, record.context_id, true);
		return;
	}

	struct ue *ue = restore_ue(resumer, &record);
	if (was_issued && !is_issuer && ue)
		ue->has_lent_id = true;
	else if (was_issued && !is_issuer)
		ue_tell_id_ended(shard, record.context_id);
}

/* The UE whose connection it is, if that has been restored and has no other in the domain. */
static struct ue *ue_for(struct resumer *resumer, const struct connection_record *record)
{
	const struct shard *shard = resumer->shard;
	const struct hnb *hnb =
		restored_from(resumer, resumer->hnbs, &shard->hnbs, record->hnb_slot);
	struct ue *ue = restored_from(resumer, resumer->ues, &shard->ues, record->ue_slot);

	if (!hnb || !ue || ue->hnb != hnb || ue->connections[record->connection.domain])
		return NULL;
	note_digest(resumer, hnb, RECORD_CONNECTION, resumer->record.bytes);
	return ue;
}

static bool is_own_connection(const struct resumer *resumer, const struct connection_record *record)
{
	const struct shard *shard = resumer->shard;

	if (record->hnb_address.family)
		return is_for_this_worker(resumer, record->hnb_address);
	return record->connection.reference % shard->config->lcores.workers_count == shard->index;
}

static void restore(struct resumer *resumer, struct connection_record *record, struct ue *ue)
{
	struct connection *model = &record->connection;
	const struct former_node *node = &resumer->nodes[model->node];
	bool goes_on = record->standing == STANDING_STABLE && node->was_up &&
		       !doubts_include(&resumer->doubts, model->reference, model->node);
	struct connection *connection = NULL;

	if (record->standing != STANDING_UNCONFIRMED && node->number != NO_NODE) {
		model->node = node->number;
		model->hand_in = record->is_inbound ? HAND_IN_OVER : HAND_IN_NONE;
		connection = restore_connection(resumer->shard, ue, model);
	} else if (ue) {
		restore_disconnect(resumer->shard, ue, model->domain);
	}
	if (!connection) {
		COUNT_BY(connections_not_resumed, record->hnb_slot != NO_RECORD);
		return;
	}
	note_restored(resumer, resumer->connections, connection);
	if (!goes_on)
		bits_add(&resumer->to_release, (uint32_t)pool_handle(connection));
}

void resume_connection(struct resumer *resumer)
{
	struct coder in = reader_for(resumer, RECORD_CONNECTION);
	struct connection_record record = {0};

	code_connection(&in, &record);

	uint32_t route = record.connection.reference & references_mask(resumer->shard->config);
	if (in.is_malformed ||
	    (record.standing != STANDING_UNCONFIRMED && !bits_add(&resumer->references, route)))
		note_unusable(resumer);
	else if (is_own_connection(resumer, &record))
		restore(resumer, &record, ue_for(resumer, &record));
}
