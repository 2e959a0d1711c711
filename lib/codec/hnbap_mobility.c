#include "codec/hnbap.h"

enum urnti_owner {
	OWNER_HNB,
	OWNER_RNC,
	OWNER_UNKNOWN,
	OWNER_KINDS
};

/* Transport Info (9.2.33) */
static struct rab read_transport_info(struct aper *in)
{
	struct aper_sequence info = aper_sequence_begin(in, 1);
	struct rab rab = {0};

	ranap_read_transport_address(in, &rab);
	rab.is_tunnel = aper_enumerated(in, 2, 2) == 0;
	if (rab.is_tunnel) {
		rab.end.id = aper_uint(in, 4);
	} else if (!in->not_understood) {
		in->not_understood = aper_flag(in); /* The Binding ID exceeds four octets. */
		struct bytes binding = aper_octets(in, aper_integer(in, 1, 4));
		rab.end.id = binding.len >= 2 ? load_be16(binding.data) : 0;
	}
	if (!in->not_understood)
		aper_sequence_end(in, info);
	return rab;
}

void hnbap_read_rab_list(struct aper *in, struct tnl_update *update)
{
	update->count = aper_integer(in, 1, RANAP_MAX_RABS);
	for (unsigned i = 0; i < update->count && !in->malformed && !in->not_understood; i++) {
		struct aper_sequence item = aper_sequence_begin(in, 1);
		struct moving_rab moving = {.id = aper_bits(in, 8)};

		read_transport_info(in); /* The Old Transport Info "shall be ignored". */
		struct rab target = in->not_understood ? (struct rab){0} : read_transport_info(in);
		if (in->not_understood)
			return;
		moving.domain = aper_flag(in);
		if (target.is_tunnel == (moving.domain == DOMAIN_PS))
			moving.end = target.end;
		moving.other_address = target.other_end.address;
		aper_sequence_end(in, item);
		if (i < HNBAP_MAX_MOVING_RABS)
			update->rabs[i] = moving;
	}
}

uint64_t hnbap_read_cell_key(struct aper *in)
{
	if (aper_enumerated(in, 1, 1) != 0) {
		aper_open(in);
		return NO_CELL;
	}

	struct aper_sequence identifier = aper_sequence_begin(in, 1);
	plmn_t plmn = aper_uint(in, 3);
	uint32_t cell = aper_bits(in, CELL_ID_BITS);
	aper_sequence_end(in, identifier);
	return in->malformed ? NO_CELL : cell_key_of(plmn, cell);
}

void hnbap_read_neighbour_requests(struct aper *in, struct cell_list *cells)
{
	for (uint32_t left = aper_integer(in, 1, HNBAP_MAX_NEIGHBOURS); left; left--) {
		struct aper_sequence item = aper_sequence_begin(in, 1);
		uint64_t key = hnbap_read_cell_key(in);

		if (key != NO_CELL && cells->count < HNBAP_MAX_NEIGHBOURS)
			cells->keys[cells->count++] = key;
		aper_sequence_end(in, item);
	}
}

void hnbap_put_cell_key(struct writer *out, uint64_t key)
{
	aper_put_bits(out, 0, 3);
	put_be24(out, key >> 32);
	aper_put_bits(out, key & CELL_ID_MAX, CELL_ID_BITS);
}

void hnbap_put_ip_address(struct writer *out, struct ip_address address)
{
	aper_put_bits(out, address.family == IP_V6, 4);
	if (address.family == IP_V6)
		put_bytes(out, BYTES_OF(address.v6));
	else
		put_be32(out, address.v4);
}

void hnbap_put_srnti_prefix(struct writer *out, struct srnti_prefix prefix)
{
	aper_put_bits(out, prefix.bits - 1, 5);
	put_space(out, 0);
	aper_put_bits(out, prefix.value, prefix.bits);
}

static size_t begin_extension(struct writer *out, enum hnbap_ie id)
{
	put_be24(out, id << 8 | CRITICALITY_IGNORE << 6);
	return aper_open_begin(out);
}

static void put_cell_fach_extensions(struct writer *out, const struct neighbour_cell *cell)
{
	aper_put_integer(out, 1 + !!cell->ura_count, 1, 65535);

	size_t extension = begin_extension(out, HNBAP_IE_SRNTI_PREFIX);
	hnbap_put_srnti_prefix(out, cell->prefix);
	aper_open_end(out, extension);
	if (!cell->ura_count)
		return;
	extension = begin_extension(out, HNBAP_IE_URA_LIST);
	aper_put_integer(out, cell->ura_count, 0, HNBAP_MAX_URAS);
	for (unsigned i = 0; i < cell->ura_count; i++)
		put_be16(out, cell->uras[i]);
	aper_open_end(out, extension);
}

static void put_provided(struct writer *out, const struct neighbour_cell *cell)
{
	aper_put_bits(out, cell->has_psc << 2 | cell->has_csg << 1 | !!cell->prefix.bits, 4);
	if (cell->has_psc)
		aper_put_bits(out, cell->psc, 9);
	if (cell->has_csg) {
		put_space(out, 0);
		aper_put_bits(out, cell->csg_id, CSG_ID_BITS);
	}
	aper_put_extensible(out, cell->access_mode, ACCESS_UNSTATED);
	aper_put_integer(out, 1, 1, 3);
	hnbap_put_ip_address(out, cell->iurh_address);
	if (cell->prefix.bits)
		put_cell_fach_extensions(out, cell);
}

static void put_neighbour(struct writer *out, const struct neighbour_answer *answer)
{
	aper_put_bits(out, 0, 2);
	hnbap_put_cell_key(out, answer->cell.key);
	aper_put_extensible(out, !answer->provided, 2);
	if (answer->provided) {
		put_provided(out, &answer->cell);
	} else {
		aper_put_bits(out, 0, 2);
		cause_put(out, answer->cause, HNBAP_RADIO_CAUSES);
	}
}

struct bytes hnbap_encode_configuration(struct writer *out, const struct neighbour_answer *answers,
					unsigned count)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_SUCCESSFUL, HNBAP_CONFIGURATION_TRANSFER, CRITICALITY_REJECT);

	aper_put_integer(pdu_ie(&pdu, HNBAP_IE_NEIGHBOUR_LIST, CRITICALITY_REJECT), count, 1,
			 HNBAP_MAX_NEIGHBOURS);
	for (unsigned i = 0; i < count; i++)
		put_neighbour(out, &answers[i]);
	return pdu_end(&pdu);
}

static struct pdu_builder begin_urnti_response(struct writer *out, enum urnti_owner owner)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_SUCCESSFUL, HNBAP_URNTI_QUERY, CRITICALITY_REJECT);

	aper_put_extensible(pdu_ie(&pdu, HNBAP_IE_GATEWAY_RESPONSE, CRITICALITY_REJECT), owner,
			    OWNER_KINDS);
	return pdu;
}

struct bytes hnbap_encode_urnti_of_hnb(struct writer *out, const struct neighbour_answer *answer)
{
	struct pdu_builder pdu = begin_urnti_response(out, OWNER_HNB);

	put_neighbour(out, answer);
	return pdu_end(&pdu);
}

struct bytes hnbap_encode_urnti_of_rnc(struct writer *out, uint16_t rnc_id)
{
	struct pdu_builder pdu = begin_urnti_response(out, OWNER_RNC);

	put_be16(out, rnc_id);
	return pdu_end(&pdu);
}

struct bytes hnbap_encode_urnti_unknown(struct writer *out)
{
	struct pdu_builder pdu = begin_urnti_response(out, OWNER_UNKNOWN);

	aper_put_extensible(out, 0, 1);
	return pdu_end(&pdu);
}
