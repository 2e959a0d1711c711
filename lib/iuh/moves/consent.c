#include "iuh/moves/consent.h"

#include "codec/rna.h"
#include "iuh/moves/move.h"

enum {
	MAX_INVITATIONS = 8, /* more than the cells of a soft handover */
};

/* An Iurh connection that the UE's HNB has opened for it. */
struct invitation {
	uint64_t cell;
	millis_t until; /* 0 if the place is free */
};

static struct invitation *find(const struct ue *ue, uint64_t cell)
{
	for (unsigned i = 0; ue->invitations && i < MAX_INVITATIONS; i++)
		if (ue->invitations[i].until && ue->invitations[i].cell == cell)
			return &ue->invitations[i];
	return NULL;
}

static struct invitation *oldest_place(struct ue *ue)
{
	if (!ue->invitations)
		ue->invitations = must_calloc(MAX_INVITATIONS, sizeof(*ue->invitations));

	struct invitation *oldest = ue->invitations;
	for (unsigned i = 1; i < MAX_INVITATIONS; i++)
		if (ue->invitations[i].until < oldest->until)
			oldest = &ue->invitations[i];
	return oldest;
}

/* A DIRECT TRANSFER alone shows nothing, as it may answer a CONNECT of the other HNB's. */
void consent_note_rna(struct shard *shard, const struct hnb *sender, struct bytes bytes)
{
	struct rna_message rna;
	struct ue *ue = rna_decode(bytes, &rna) ? ue_find(shard, sender, rna.context_id) : NULL;

	if (!ue || rna.header.type != PDU_INITIATING)
		return;

	struct invitation *invitation = find(ue, rna.receiver);
	if (!invitation && rna.header.procedure == RNA_CONNECT)
		invitation = oldest_place(ue);
	if (invitation)
		*invitation = (struct invitation){
			rna.receiver,
			rna.header.procedure == RNA_DISCONNECT ? 0 : shard->now + MOVE_TIME};
}

/*
 * Consent is an invitation to this cell. The gateway does not see direct Iurh, so there it assumes
 * consent, unless the source has invited another cell.
 */
bool consent_is_given(const struct shard *shard, const struct ue *ue, uint64_t cell)
{
	const struct invitation *own = find(ue, cell);

	if (own && shard->now < own->until)
		return true;
	for (unsigned i = 0; ue->invitations && i < MAX_INVITATIONS; i++)
		if (shard->now < ue->invitations[i].until)
			return false;
	return shard->config->mobility.iurh == IURH_DIRECT;
}

/* The invitation has run out, and is renewed by the next RNA message to the source. */
void consent_note_arrival(const struct shard *shard, struct ue *ue, uint64_t source_cell)
{
	if (shard->config->mobility.iurh == IURH_BY_GATEWAY && !find(ue, source_cell))
		*oldest_place(ue) = (struct invitation){source_cell, shard->now};
}
