#include "codec/asn1.h"

/* The runtime allocates under this context. NULL makes its allocations safe on any lcore. */
void *talloc_asn1_ctx;

enum asn_dec_rval_code_e asn1_decode(struct aper *in, asn_TYPE_descriptor_t *type, void *value)
{
	struct bytes rest = bytes_from(in->bytes, in->bit / 8);
	asn_dec_rval_t result =
		aper_decode(NULL, type, &value, rest.data, rest.len, (int)(in->bit % 8), 0);

	if (result.code == RC_OK)
		in->bit += result.consumed;
	return result.code;
}

void asn1_encode(struct writer *out, asn_TYPE_descriptor_t *type, void *value)
{
	asn_enc_rval_t result =
		aper_encode_to_buffer(type, value, out->data + out->len, out->size - out->len);

	if (result.encoded < 0)
		out->overflow = true;
	else
		put_space(out, howmany(result.encoded, 8));
}

long asn1_at_most(struct aper *in, long value, long most)
{
	in->malformed |= value > most;
	return MIN(value, most);
}

struct ie asn1_extension(struct aper *in, const IeExtensions_t *extensions, int index)
{
	const IeExtension_t *field = extensions->list.array[index];

	return (struct ie){field->id, asn1_at_most(in, field->criticality, CRITICALITY_NOTIFY),
			   true, ASN1_BYTES(field->value)};
}

void asn1_skip_extensions(struct aper *in, const IeExtensions_t *extensions)
{
	for (int i = 0; i < asn1_extension_count(extensions); i++)
		if (asn1_extension(in, extensions, i).criticality == CRITICALITY_REJECT)
			in->not_understood = true;
}
