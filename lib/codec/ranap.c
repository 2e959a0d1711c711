#include "codec/ranap.h"

#include "codec/asn1.h"
#include "codec/diagnostics.h"

/* The first cause of each group. The last group is an addition to the root of the CHOICE. */
static const uint16_t group_starts[] = {1, 65, 81, 97, 113, 129, 257};
static const unsigned root_count = ARRAY_SIZE(group_starts) - 1;

unsigned ranap_read_cause(struct aper *in)
{
	unsigned group = aper_extensible(in, root_count), cause = 0;

	if (group < root_count)
		cause = aper_integer(in, group_starts[group], group_starts[group + 1] - 1);
	else if (group == root_count)
		cause = group_starts[group] + (aper_uint(in, 2) & 0xff);
	return in->malformed ? 0 : cause;
}

void ranap_put_cause(struct writer *out, enum ranap_cause cause)
{
	unsigned group = 0;

	while (group < root_count && cause >= group_starts[group + 1])
		group++;
	aper_put_extensible(out, group, root_count);
	if (group == root_count) /* This group is an addition, and so an open type. */
		put_be16(out, 1 << 8 | (cause - group_starts[group]));
	else
		aper_put_integer(out, cause, group_starts[group], group_starts[group + 1] - 1);
}

void ranap_put_domain(struct pdu_builder *pdu, enum cn_domain domain, enum criticality criticality)
{
	put_u8(pdu_ie(pdu, RANAP_IE_CN_DOMAIN, criticality), domain << 7);
}

void ranap_put_imsi(struct writer *out, imsi_t imsi)
{
	WRITER(digits, 8);

	imsi_put_tbcd(&digits, imsi);
	aper_put_extensible(out, 0, 1);
	aper_put_integer(out, digits.len, 3, 8);
	put_bytes(out, written(&digits));
}

void ranap_put_lai(struct writer *out, struct area area)
{
	aper_put_bits(out, 0, 1);
	put_be24(out, area.plmn);
	put_be16(out, area.lac);
}

void ranap_put_rnc_id(struct pdu_builder *pdu, const struct rnc_identity *rnc)
{
	if (!rnc)
		return;
	struct writer *out = pdu_ie(pdu, RANAP_IE_GLOBAL_RNC_ID, CRITICALITY_IGNORE);
	put_be24(out, rnc->plmn);
	put_be16(out, rnc->id & RANAP_RNC_ID_MAX);
}

void ranap_put_extended_rnc_id(struct pdu_builder *pdu, const struct rnc_identity *rnc)
{
	if (rnc && rnc->id > RANAP_RNC_ID_MAX)
		aper_put_integer(pdu_extension(pdu, RANAP_IE_EXTENDED_RNC_ID, CRITICALITY_REJECT),
				 rnc->id, RANAP_RNC_ID_MAX + 1, UINT16_MAX);
}

bool ranap_read_domain(const struct pdu *pdu, enum cn_domain *domain)
{
	struct aper in = pdu_find(pdu, RANAP_IE_CN_DOMAIN);

	*domain = aper_flag(&in);
	return !in.malformed;
}

imsi_t ranap_read_permanent_id(struct aper *in)
{
	if (aper_extensible(in, 1) != 0)
		return 0;
	return imsi_from_tbcd(aper_octets(in, aper_integer(in, 3, 8)));
}

imsi_t ranap_read_imsi(const struct pdu *pdu)
{
	struct aper in = pdu_find(pdu, RANAP_IE_PERMANENT_UE_ID);

	return ranap_read_permanent_id(&in);
}

static struct area read_lai(struct aper *in)
{
	bool has_extensions = aper_flag(in);
	struct area area = {.plmn = aper_uint(in, 3)};

	area.lac = aper_uint(in, 2);
	if (has_extensions)
		aper_skip_extensions(in);
	return area;
}

/* Reads one entry of a list whose entries are IE containers, and returns its IE with this id. */
static struct bytes read_item(struct aper *list, unsigned id)
{
	struct bytes value = NO_BYTES;

	for (uint32_t left = aper_uint(list, 2); left && !list->malformed; left--) {
		struct ie ie = ie_read(list);

		if (ie.id == id)
			value = ie.value;
	}
	return value;
}

/* An area of a kind from a later version is ignored, as its criticality says. */
static bool read_paging_area(struct aper *in, struct ranap_paging *paging)
{
	uint32_t choice = aper_extensible(in, 2);

	if (choice == 1)
		aper_sequence_begin(in, 1);
	paging->has_area = choice <= 1;
	if (paging->has_area)
		paging->area = read_lai(in);
	if (choice == 1) {
		paging->area.rac = aper_bits(in, 8);
		paging->area.has_rac = true;
	}
	return !in->malformed;
}

bool ranap_decode_paging(const struct pdu *pdu, struct ranap_paging *paging)
{
	struct ie_cursor cursor = ie_cursor(pdu);
	struct ie ie;

	*paging = (struct ranap_paging){.imsi = ranap_read_imsi(pdu)};
	while (ie_next(&cursor, &ie)) {
		struct aper in = aper_reader(ie.value);

		if (ie.id == RANAP_IE_PAGING_AREA && !read_paging_area(&in, paging))
			return false;
		if (ie.id == RANAP_IE_NON_SEARCHING)
			paging->non_searching = !aper_flag(&in) && !in.malformed;
		if (ie.id == RANAP_IE_TEMPORARY_UE_ID && aper_extensible(&in, 2) <= 1) {
			paging->tmsi = aper_uint(&in, 4);
			paging->has_tmsi = !in.malformed;
		}
	}
	return !cursor.in.malformed;
}

/* A list that is cut short is taken to hold every CSG, so that no page is lost for it. */
bool ranap_csg_list_has(struct bytes csg_list, uint32_t csg_id)
{
	struct aper in = aper_reader(csg_list);

	for (uint32_t left = aper_integer(&in, 1, 256); left && !in.malformed; left--)
		if (aper_uint(&in, 4) >> 5 == csg_id)
			return true;
	return in.malformed;
}

struct bytes ranap_encode_release_complete(struct writer *out)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_SUCCESSFUL, RANAP_IU_RELEASE, CRITICALITY_REJECT);

	return pdu_end(&pdu);
}

static struct bytes end_with_rnc_id(struct pdu_builder *pdu, const struct rnc_identity *rnc)
{
	ranap_put_rnc_id(pdu, rnc);
	ranap_put_extended_rnc_id(pdu, rnc);
	return pdu_end(pdu);
}

struct bytes ranap_encode_reset(struct writer *out, enum cn_domain domain,
				const struct rnc_identity *rnc)
{
	struct pdu_builder pdu = pdu_begin(out, PDU_INITIATING, RANAP_RESET, CRITICALITY_REJECT);

	ranap_put_cause(pdu_ie(&pdu, RANAP_IE_CAUSE, CRITICALITY_IGNORE),
			RANAP_CAUSE_TRANSPORT_FAILURE);
	ranap_put_domain(&pdu, domain, CRITICALITY_REJECT);
	return end_with_rnc_id(&pdu, rnc);
}

struct bytes ranap_encode_reset_ack(struct writer *out, enum cn_domain domain,
				    const struct rnc_identity *rnc)
{
	struct pdu_builder pdu = pdu_begin(out, PDU_SUCCESSFUL, RANAP_RESET, CRITICALITY_REJECT);

	ranap_put_domain(&pdu, domain, CRITICALITY_REJECT);
	return end_with_rnc_id(&pdu, rnc);
}

struct bytes ranap_encode_overload(struct writer *out)
{
	struct pdu_builder pdu = pdu_begin(out, PDU_INITIATING, RANAP_OVERLOAD, CRITICALITY_IGNORE);

	return pdu_end(&pdu);
}

struct bytes ranap_encode_error_indication(struct writer *out, enum ranap_cause cause,
					   const struct pdu_header *about, enum cn_domain domain,
					   const struct rnc_identity *rnc)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_INITIATING, RANAP_ERROR_INDICATION, CRITICALITY_IGNORE);

	ranap_put_cause(pdu_ie(&pdu, RANAP_IE_CAUSE, CRITICALITY_IGNORE), cause);
	if (about)
		diagnostics_put(pdu_ie(&pdu, RANAP_IE_CRITICALITY_DIAGNOSTICS, CRITICALITY_IGNORE),
				about, NULL, 0);
	ranap_put_domain(&pdu, domain, CRITICALITY_IGNORE);
	return end_with_rnc_id(&pdu, rnc);
}

struct bytes ranap_answer_unknown(struct writer *out, const struct pdu *pdu, enum cn_domain domain,
				  const struct rnc_identity *rnc)
{
	if (pdu->header.criticality == CRITICALITY_IGNORE)
		return NO_BYTES;
	return ranap_encode_error_indication(out,
					     pdu->header.criticality == CRITICALITY_REJECT
						     ? RANAP_CAUSE_ABSTRACT_SYNTAX_REJECT
						     : RANAP_CAUSE_ABSTRACT_SYNTAX_NOTIFY,
					     &pdu->header, domain, rnc);
}

unsigned ranap_read_overload_steps(const struct pdu *pdu)
{
	struct aper in = pdu_find(pdu, RANAP_IE_NUMBER_OF_STEPS);

	return aper_integer(&in, 1, 16);
}

enum overload_scope ranap_read_overload_scope(const struct pdu *pdu)
{
	struct aper in = pdu_find(pdu, RANAP_IE_PRIORITY_CLASS);
	bool delay_tolerant = aper_flag(&in);

	if (in.malformed)
		return OVERLOAD_OF_ALL;
	return delay_tolerant ? OVERLOAD_OF_DELAY_TOLERANT : OVERLOAD_OF_UNKNOWN_CLASS;
}

static bool read_reset_item(struct aper *list, uint32_t *first, uint32_t *last)
{
	struct aper in = aper_reader(read_item(list, RANAP_IE_CONNECTION_ID_ITEM));
	RanapResetItem_t item = {0};

	in.malformed = asn1_decode(&in, &asn_DEF_RanapResetItem, &item) != RC_OK;
	*first = *last = ASN1_NUMBER(item.connection);
	for (int i = 0; i < asn1_extension_count(item.extensions); i++) {
		struct ie extension = asn1_extension(&in, item.extensions, i);

		if (extension.id == RANAP_IE_CONNECTION_ID_RANGE_END && extension.value.len == 3)
			*last = load_be24(extension.value.data);
	}
	ASN_STRUCT_FREE_CONTENTS_ONLY(asn_DEF_RanapResetItem, &item);
	return !in.malformed;
}

bool ranap_reset_list_has(const struct ranap_reset_list *list, uint32_t connection_id)
{
	for (unsigned i = 0; i < list->count; i++)
		if (connection_id >= list->ranges[i].first && connection_id <= list->ranges[i].last)
			return true;
	return false;
}

bool ranap_decode_reset_resource(const struct pdu *pdu, struct ranap_reset_list *list)
{
	struct aper in = pdu_find(pdu, RANAP_IE_CONNECTION_ID_LIST);

	list->encoded = in.bytes;
	list->count = aper_integer(&in, 1, RANAP_MAX_RESET_ITEMS);
	for (unsigned i = 0; i < list->count; i++)
		if (!read_reset_item(&in, &list->ranges[i].first, &list->ranges[i].last))
			return false;
	return !in.malformed;
}

/* The acknowledgement's list has the same encoding as the request's. */
struct bytes ranap_encode_reset_resource_ack(struct writer *out, enum cn_domain domain,
					     const struct ranap_reset_list *list,
					     const struct rnc_identity *rnc)
{
	struct pdu_builder pdu =
		pdu_begin(out, PDU_SUCCESSFUL, RANAP_RESET_RESOURCE, CRITICALITY_REJECT);

	ranap_put_domain(&pdu, domain, CRITICALITY_REJECT);
	put_bytes(pdu_ie(&pdu, RANAP_IE_CONNECTION_ID_LIST, CRITICALITY_IGNORE), list->encoded);
	return end_with_rnc_id(&pdu, rnc);
}
