/* Mobility between HNBs (TS 25.467 5.7 to 5.9), as far as it needs the directories. */
#include "iu/internal.h"

#include "codec/hnbap.h"
#include "codec/rna.h"

enum {
	PREFIX_TRIES = 16,
	URNTI_BITS = 32
};

static bool may_meet(const struct iu *iu, const struct neighbour_cell *a,
		     const struct neighbour_cell *b)
{
	return iu->config->mobility.iurh != IURH_OFF && cells_may_use_iurh(a, b);
}

/* Whether a UE may bring its U-RNTI from one to the other. Without URAs, the LAC tells. */
static bool share_a_ura(const struct cell_entry *a, const struct cell_entry *b)
{
	for (unsigned i = 0; i < a->cell.ura_count; i++)
		for (unsigned j = 0; j < b->cell.ura_count; j++)
			if (a->cell.uras[i] == b->cell.uras[j])
				return true;
	return (!a->cell.ura_count || !b->cell.ura_count) && a->area.lac == b->area.lac;
}

static unsigned prefix_bits(const struct iu *iu)
{
	return MAX((int)(iu->config->mobility.srnti_prefix_bits + 12 - rnc_id_bits(iu)), 1);
}

static const struct cell_entry *holder_near(const struct iu *iu, const struct cell_entry *entry,
					    uint16_t prefix)
{
	for (struct hash_link *link = hash_find(&iu->directory.by_prefix, prefix); link;
	     link = hash_find_next(link))
		if (share_a_ura(entry, CONTAINER_OF(link, struct cell_entry, by_prefix)))
			return CONTAINER_OF(link, struct cell_entry, by_prefix);
	return NULL;
}

/* 5.2.2: unique within a URA. Prefixes take turns, so none is shared until all are given. */
void iurh_assign_prefix(struct iu *iu, struct cell_entry *entry)
{
	for (unsigned i = 0; i < PREFIX_TRIES && iu->config->mobility.iurh != IURH_OFF; i++) {
		uint16_t prefix = ++iu->directory.last_prefix & ((1U << prefix_bits(iu)) - 1);

		if (!holder_near(iu, entry, prefix)) {
			entry->cell.prefix = (struct srnti_prefix){prefix, prefix_bits(iu)};
			hash_insert(&iu->directory.by_prefix, &entry->by_prefix, prefix);
			return;
		}
	}
	COUNT(srnti_prefixes_refused);
}

static struct neighbour_answer describe(const struct iu *iu, const struct cell_entry *asker,
					uint64_t key)
{
	const struct cell_entry *neighbour = directory_find(iu, key);
	struct neighbour_answer answer = {.cell.key = key, .cause = HNBAP_NO_NEIGHBOUR_INFORMATION};

	if (!neighbour)
		return answer;
	if (!may_meet(iu, &asker->cell, &neighbour->cell)) {
		answer.cause = HNBAP_IURH_NOT_ALLOWED;
		return answer;
	}
	answer.cell = neighbour->cell;
	if (iu->config->mobility.iurh == IURH_BY_GATEWAY)
		answer.cell.iurh_address = iu->config->ports[PORT_ACCESS].address[0].address;
	if (!asker->cell.prefix.bits)
		answer.cell.prefix.bits = 0;
	answer.provided = answer.cell.iurh_address.family;
	return answer;
}

static void send_to(struct iu *iu, const struct cell_entry *entry, uint32_t ppid,
		    struct bytes message)
{
	if (message.len)
		directory_tell(iu, entry, (struct message){.type = MESSAGE_FOR_HNB, .ppid = ppid},
			       message);
}

/* TS 25.469 8.10 */
static void transfer_configuration(struct iu *iu, const struct cell_entry *asker,
				   const struct cell_list *cells)
{
	struct neighbour_answer answers[HNBAP_MAX_NEIGHBOURS];
	WRITER(out, HNBAP_MAX_NEIGHBOURS * HNBAP_NEIGHBOUR_SIZE);

	COUNT(configuration_transfers);
	for (unsigned i = 0; i < cells->count; i++)
		answers[i] = describe(iu, asker, cells->keys[i]);
	send_to(iu, asker, PPID_HNBAP, hnbap_encode_configuration(&out, answers, cells->count));
}

/* TS 25.469 8.12. Outside the asker's URAs, a prefix tells only if it has one holder. */
static struct bytes answer_urnti(const struct iu *iu, const struct cell_entry *asker,
				 uint32_t urnti, struct writer *out)
{
	unsigned srnti_bits = URNTI_BITS - rnc_id_bits(iu);
	uint16_t prefix = (urnti & ((1U << srnti_bits) - 1)) >> (srnti_bits - prefix_bits(iu));
	const struct cell_entry *holder = holder_near(iu, asker, prefix);
	struct hash_link *first = hash_find(&iu->directory.by_prefix, prefix);

	COUNT(urnti_queries);
	if (urnti >> srnti_bits != iu->config->gateway.rnc_id)
		return hnbap_encode_urnti_of_rnc(out, urnti >> srnti_bits);
	if (!holder && first && !hash_find_next(first))
		holder = CONTAINER_OF(first, struct cell_entry, by_prefix);
	if (!holder)
		return hnbap_encode_urnti_unknown(out);

	struct neighbour_answer answer = describe(iu, asker, holder->cell.key);
	return hnbap_encode_urnti_of_hnb(out, &answer);
}

/* 7.3.2: it goes on unchanged. */
static void route_rna(struct iu *iu, const struct cell_entry *sender, struct bytes bytes)
{
	struct rna_message rna;
	bool is_honest =
		rna_decode(bytes, &rna) && (!rna.names_sender || rna.sender == sender->cell.key);
	const struct cell_entry *receiver = is_honest ? directory_find(iu, rna.receiver) : NULL;
	WRITER(out, 256);

	if (receiver && may_meet(iu, &sender->cell, &receiver->cell)) {
		send_to(iu, receiver, PPID_RNA, bytes);
		return;
	}
	COUNT(rna_refused);
	send_to(iu, sender, PPID_RNA, rna_encode_refusal(&out, bytes, sender->cell.key));
}

void iurh_handle_message(struct iu *iu, const struct message *message, struct bytes payload)
{
	const struct cell_entry *sender = directory_find(iu, message->cell);
	WRITER(out, 2 * HNBAP_NEIGHBOUR_SIZE);

	if (!sender)
		COUNT(hnb_not_registered);
	else if (message->type == MESSAGE_RNA)
		route_rna(iu, sender, payload);
	else if (message->type == MESSAGE_NEIGHBOURS)
		transfer_configuration(iu, sender, PAYLOAD_AS(struct cell_list, payload));
	else
		send_to(iu, sender, PPID_HNBAP,
			answer_urnti(iu, sender, *PAYLOAD_AS(uint32_t, payload), &out));
}
