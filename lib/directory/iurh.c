#include "directory/iurh.h"

#include "base/counters.h"
#include "codec/hnbap.h"
#include "codec/rna.h"

enum {
	PREFIX_TRIES = 16,
	URNTI_BITS = 32
};

static bool may_meet(const struct directory *directory, const struct neighbour_cell *a,
		     const struct neighbour_cell *b)
{
	return directory->config->mobility.iurh != IURH_OFF && cells_may_use_iurh(a, b);
}

/* Whether a UE may keep its U-RNTI between the two cells. Without URAs, the LAC decides. */
static bool share_a_ura(const struct cell_entry *a, const struct cell_entry *b)
{
	for (unsigned i = 0; i < a->cell.ura_count; i++)
		for (unsigned j = 0; j < b->cell.ura_count; j++)
			if (a->cell.uras[i] == b->cell.uras[j])
				return true;
	return (!a->cell.ura_count || !b->cell.ura_count) && a->area.lac == b->area.lac;
}

static unsigned prefix_bits(const struct directory *directory)
{
	return MAX((int)(directory->config->mobility.srnti_prefix_bits + 12 -
			 rnc_id_bits(directory->config)),
		   1);
}

static const struct cell_entry *holder_near(const struct directory *directory,
					    const struct cell_entry *entry, uint16_t prefix)
{
	for (struct hash_link *link = hash_find(&directory->cells.by_prefix, prefix); link;
	     link = hash_find_next(link))
		if (share_a_ura(entry, CONTAINER_OF(link, struct cell_entry, by_prefix)))
			return CONTAINER_OF(link, struct cell_entry, by_prefix);
	return NULL;
}

/*
 * TS 25.467 5.2.2: a prefix is unique within a URA. Prefixes are given in turn, so no two cells
 * share one until all have been given.
 */
void iurh_assign_prefix(struct directory *directory, struct cell_entry *entry)
{
	for (unsigned i = 0; i < PREFIX_TRIES && directory->config->mobility.iurh != IURH_OFF;
	     i++) {
		uint16_t prefix =
			++directory->cells.last_prefix & ((1U << prefix_bits(directory)) - 1);

		if (!holder_near(directory, entry, prefix)) {
			entry->cell.prefix = (struct srnti_prefix){prefix, prefix_bits(directory)};
			hash_insert(&directory->cells.by_prefix, &entry->by_prefix, prefix);
			return;
		}
	}
	COUNT(srnti_prefixes_refused);
}

static struct neighbour_answer describe(const struct directory *directory,
					const struct cell_entry *asker, uint64_t key)
{
	const struct cell_entry *neighbour = cell_find(&directory->cells, key);
	struct neighbour_answer answer = {.cell.key = key, .cause = HNBAP_NO_NEIGHBOUR_INFORMATION};

	if (!neighbour)
		return answer;
	if (!may_meet(directory, &asker->cell, &neighbour->cell)) {
		answer.cause = HNBAP_IURH_NOT_ALLOWED;
		return answer;
	}
	answer.cell = neighbour->cell;
	if (directory->config->mobility.iurh == IURH_BY_GATEWAY)
		answer.cell.iurh_address =
			port_address(&directory->config->ports[PORT_ACCESS], asker->iuh_family, 0);
	if (!asker->cell.prefix.bits)
		answer.cell.prefix.bits = 0;
	answer.provided = answer.cell.iurh_address.family;
	return answer;
}

static void send_hnbap(struct directory *directory, const struct cell_entry *entry,
		       struct bytes hnbap)
{
	if (hnbap.len)
		TELL_WORKER(directory, entry->hnb.worker, hnbap_for_hnb, hnbap, entry->hnb.handle);
	else
		COUNT(messages_too_long);
}

static void send_rna(struct directory *directory, const struct cell_entry *entry, struct bytes rna)
{
	if (rna.len)
		TELL_WORKER(directory, entry->hnb.worker, rna_for_hnb, rna, entry->hnb.handle);
}

/* Returns NULL, and counts that, if the cell's HNB has left since it sent its message. */
static const struct cell_entry *find_sender(const struct directory *directory, uint64_t cell)
{
	const struct cell_entry *sender = cell_find(&directory->cells, cell);

	if (!sender)
		COUNT(hnb_not_registered);
	return sender;
}

/* TS 25.469 8.10 */
void iurh_describe_neighbours(struct directory *directory, const struct neighbour_query *query)
{
	const struct cell_entry *asker = find_sender(directory, query->asking_cell);
	const struct cell_list *cells = &query->neighbours;
	struct neighbour_answer answers[HNBAP_MAX_NEIGHBOURS];
	WRITER(out, HNBAP_MAX_NEIGHBOURS * HNBAP_NEIGHBOUR_SIZE);

	if (!asker)
		return;
	COUNT(configuration_transfers);
	for (unsigned i = 0; i < cells->count; i++)
		answers[i] = describe(directory, asker, cells->keys[i]);
	send_hnbap(directory, asker, hnbap_encode_configuration(&out, answers, cells->count));
}

/* TS 25.469 8.12. Outside the asker's URAs, a prefix names a cell only if just one has it. */
static struct bytes answer_urnti(const struct directory *directory, const struct cell_entry *asker,
				 uint32_t urnti, struct writer *out)
{
	unsigned srnti_bits = URNTI_BITS - rnc_id_bits(directory->config);
	uint16_t prefix =
		(urnti & ((1U << srnti_bits) - 1)) >> (srnti_bits - prefix_bits(directory));
	const struct cell_entry *holder = holder_near(directory, asker, prefix);
	struct hash_link *first = hash_find(&directory->cells.by_prefix, prefix);

	COUNT(urnti_queries);
	if (urnti >> srnti_bits != directory->config->gateway.rnc_id)
		return hnbap_encode_urnti_of_rnc(out, urnti >> srnti_bits);
	if (!holder && first && !hash_find_next(first))
		holder = CONTAINER_OF(first, struct cell_entry, by_prefix);
	if (!holder)
		return hnbap_encode_urnti_unknown(out);

	struct neighbour_answer answer = describe(directory, asker, holder->cell.key);
	return hnbap_encode_urnti_of_hnb(out, &answer);
}

void iurh_look_up_urnti(struct directory *directory, const struct urnti_query *query)
{
	const struct cell_entry *asker = find_sender(directory, query->asking_cell);
	WRITER(out, 2 * HNBAP_NEIGHBOUR_SIZE);

	if (asker)
		send_hnbap(directory, asker, answer_urnti(directory, asker, query->urnti, &out));
}

/* TS 25.467 7.3.2: the message goes on unchanged. */
void iurh_route_rna(struct directory *directory, const struct uplink_rna *uplink,
		    struct bytes bytes)
{
	const struct cell_entry *sender = find_sender(directory, uplink->sending_cell);

	if (!sender)
		return;

	struct rna_message rna;
	bool is_honest =
		rna_decode(bytes, &rna) && (!rna.names_sender || rna.sender == sender->cell.key);
	const struct cell_entry *receiver =
		is_honest ? cell_find(&directory->cells, rna.receiver) : NULL;
	WRITER(out, 256);

	if (receiver && may_meet(directory, &sender->cell, &receiver->cell)) {
		send_rna(directory, receiver, bytes);
		return;
	}
	COUNT(rna_refused);
	send_rna(directory, sender, rna_encode_refusal(&out, bytes, sender->cell.key));
}
