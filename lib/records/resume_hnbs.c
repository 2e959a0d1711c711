/* Restores associations with their HNBs, and in the end decides which of them may go on. */
#include "records/internal.h"

#include "iuh/input/association.h"
#include "iuh/lifecycle/release.h"

struct saved_association {
	struct association_record record;
	struct association_numbers numbers;
};

/* A standby's copy may lag, so there the peer must confirm both directions. */
static void note_doubts(const struct resumer *resumer, struct association_numbers *numbers)
{
	bool is_copy = record_set_origin(resumer->saved) == STATE_COPIED;

	numbers->sent_is_in_doubt |= is_copy || numbers->acknowledged_tsn != numbers->next_tsn - 1;
	numbers->received_is_in_doubt |= is_copy;
}

static struct hnb *resume(struct resumer *resumer, struct saved_association *saved,
			  struct hnb *iurh_of)
{
	struct hnb *hnb = restore_association(resumer->shard, &saved->record.peer, iurh_of);

	note_doubts(resumer, &saved->numbers);
	if (hnb)
		hnb->association = resumer->host.resume(resumer->host.context, &saved->record.peer,
							saved->record.is_iurh, &saved->numbers,
							pool_handle(hnb));
	if (!hnb || !hnb->association) {
		COUNT(records_unusable);
		if (hnb)
			hnb_free(resumer->shard, hnb);
		return NULL;
	}
	note_restored(resumer, resumer->hnbs, hnb);
	/* No records add up to the digest of an association that is not complete. */
	resumer->missing[(uint32_t)pool_handle(hnb)] =
		saved->record.digest + !saved->numbers.is_complete;
	return hnb;
}

/* Returns false unless it is for this worker, and of the kind that is wanted. */
static bool read_association(const struct resumer *resumer, bool is_iurh,
			     struct saved_association *saved)
{
	struct coder in = reader_for(resumer, RECORD_ASSOCIATION);
	const struct association_numbers *numbers = &saved->numbers;

	*saved = (struct saved_association){0};
	code_association(&in, &saved->record, &saved->numbers);
	if (saved->record.is_iurh != is_iurh)
		return false;
	if (in.is_malformed || !numbers->own_tag || !numbers->peer_tag || !numbers->streams_in ||
	    !saved->record.peer.port || !ip_is_unicast(saved->record.peer.address) ||
	    !port_address(&resumer->shard->config->ports[PORT_ACCESS],
			  saved->record.peer.address.family, 0)
		     .family) {
		note_unusable(resumer);
		return false;
	}
	return is_for_this_worker(resumer, saved->record.peer.address);
}

/* Returns the record's octets, or NO_BYTES if it is missing or malformed. */
static struct bytes read_hnb(const struct resumer *resumer, struct hnb_record *record)
{
	struct coder in = reader_for(resumer, RECORD_HNB);
	struct bytes octets = {in.next, in.left};

	*record = (struct hnb_record){0};
	code_hnb(&in, record);
	if (is_to_come(resumer, record->hnb.since))
		record->hnb.since = resumer->shard->now;
	return in.is_malformed ? NO_BYTES : octets;
}

void resume_iuh_association(struct resumer *resumer)
{
	struct saved_association association;
	struct hnb_record record;
	struct hnb *hnb = read_association(resumer, false, &association)
				  ? resume(resumer, &association, NULL)
				  : NULL;
	struct bytes octets = hnb ? read_hnb(resumer, &record) : NO_BYTES;

	if (!octets.len || record.hnb.state == HNB_IURH)
		return;

	struct coder counters = reader_for(resumer, RECORD_COUNTERS);
	note_digest(resumer, hnb, RECORD_HNB, octets);
	code_counters(&counters, hnb);
	if (hnb_is_registered(&record.hnb))
		restore_registration(resumer->shard, hnb, &record.hnb,
				     hnb_identity_bytes(&record.identity));
}

/* One whose HNB is not there is left out. Its peer's next packet is then answered by an ABORT. */
void resume_iurh_association(struct resumer *resumer)
{
	struct saved_association association;
	struct hnb_record record;

	if (!read_association(resumer, true, &association))
		return;

	struct bytes octets = read_hnb(resumer, &record);
	struct hnb *owner = octets.len && record.hnb.state == HNB_IURH
				    ? restored_from(resumer, resumer->hnbs, &resumer->shard->hnbs,
						    record.iurh_of)
				    : NULL;
	if (!owner || !hnb_is_registered(owner)) {
		COUNT(associations_not_current);
		return;
	}

	const struct hnb *iurh = resume(resumer, &association, owner);
	if (iurh)
		note_digest(resumer, iurh, RECORD_HNB, octets);
}

static void conclude_connection(struct resumer *resumer, struct connection *connection)
{
	if (bits_have(&resumer->to_release, (uint32_t)pool_handle(connection))) {
		COUNT(connections_not_resumed);
		connection_fail(resumer->shard, connection, RUA_NETWORK_RELEASE);
		return;
	}
	COUNT(connections_resumed);
	for (const struct bearer *bearer = connection->bearers; bearer; bearer = bearer->next)
		COUNT(bearers_resumed);
}

void conclude_hnb(struct resumer *resumer, struct hnb *hnb)
{
	struct ue *next = TAILQ_FIRST(&hnb->ues);

	if (resumer->missing[(uint32_t)pool_handle(hnb)]) {
		COUNT(associations_not_current);
		COUNT_BY(connections_not_resumed, hnb->connection_count);
		HNB_LOG(INFO, hnb, "it cannot go on: it was busy when the earlier process ended");
		resumer->shard->transport->abort(hnb->association);
		return;
	}
	if (!hnb_is_registered(hnb))
		return;
	COUNT(hnbs_resumed);
	COUNT_BY(ues_resumed, hnb->ue_count);
	/* A release moves its UE to the end of the list. */
	for (unsigned left = hnb->ue_count; left; left--) {
		struct ue *ue = next;

		next = TAILQ_NEXT(ue, in_hnb);
		for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++)
			if (ue->connections[domain])
				conclude_connection(resumer, ue->connections[domain]);
	}
	restoration_finish_hnb(resumer->shard, hnb);
}
