#include "codec/pdu.h"

bool pdu_decode(struct bytes bytes, struct pdu *pdu)
{
	struct aper in = aper_reader(bytes);
	uint32_t header = aper_uint(&in, 3);

	/* With the extension bit set, the type is beyond PDU_OUTCOME. */
	pdu->header = (struct pdu_header){header >> 21, header >> 8, header >> 6 & 3};
	pdu->body = aper_open(&in);
	return !in.malformed && pdu->header.type <= PDU_OUTCOME &&
	       pdu->header.criticality <= CRITICALITY_NOTIFY;
}

struct aper pdu_find(const struct pdu *pdu, unsigned id)
{
	struct ie_cursor cursor = ie_cursor(pdu);
	struct ie ie;

	while (ie_next(&cursor, &ie))
		if (ie.id == id)
			return aper_reader(ie.value);
	return (struct aper){.malformed = true};
}

struct pdu_builder pdu_begin(struct writer *out, enum pdu_type type, unsigned procedure,
			     enum criticality criticality)
{
	put_be24(out, type << 21 | procedure << 8 | criticality << 6);

	struct pdu_builder builder = {.out = out, .body = aper_open_begin(out)};
	builder.count_at = builder.body + 1;
	put_zeros(out, 3);
	return builder;
}

static void end_ie(struct pdu_builder *builder)
{
	if (builder->ie)
		aper_open_end(builder->out, builder->ie);
	builder->ie = 0;
}

struct writer *pdu_ie(struct pdu_builder *builder, unsigned id, enum criticality criticality)
{
	struct writer *out = builder->out;

	end_ie(builder);
	put_be24(out, id << 8 | criticality << 6);
	builder->ie = aper_open_begin(out);
	if (!out->overflow) {
		uint8_t *count = out->data + builder->count_at;

		store_be16(count, load_be16(count) + 1);
	}
	return out;
}

struct writer *pdu_extension(struct pdu_builder *builder, unsigned id, enum criticality criticality)
{
	struct writer *out = builder->out;

	if (!builder->in_extensions && !out->overflow) {
		end_ie(builder);
		builder->in_extensions = true;
		builder->count_at = out->len;
		out->data[builder->body] |= 0x40;
		put_be16(out, 0xffff); /* This container encodes its count minus one. */
	}
	return pdu_ie(builder, id, criticality);
}

struct writer *pdu_ie_like(struct pdu_builder *builder, const struct ie *ie)
{
	return (ie->extension ? pdu_extension : pdu_ie)(builder, ie->id, ie->criticality);
}

struct bytes pdu_end(struct pdu_builder *builder)
{
	end_ie(builder);
	aper_open_end(builder->out, builder->body);
	return written(builder->out);
}
