/*
 * Joins the types that asn1c generates from asn1/ies.asn to the reader and the writer of aper.h.
 * The runtime allocates for every value, so it is only for IEs that are off the hot path. Any lcore
 * may call it. Only lib/codec includes this header.
 */
#pragma once

#include "codec/pdu.h"

#include "asn1_types.h"

/*
 * Decodes a value at the reader's position, and on success advances the reader past it. The caller
 * must zero `value` first. After a failure it holds what had been decoded by then, so the caller
 * always releases it with ASN_STRUCT_FREE_CONTENTS_ONLY().
 */
enum asn_dec_rval_code_e asn1_decode(struct aper *in, asn_TYPE_descriptor_t *type, void *value);

/* Appends a value, from the next octet boundary. */
void asn1_encode(struct writer *out, asn_TYPE_descriptor_t *type, void *value);

/*
 * Checks the upper bound of an INTEGER, as the runtime accepts any value that fits the bits or
 * octets of its range. A larger value marks the reader as malformed.
 */
long asn1_at_most(struct aper *in, long value, long most);

/* The content of a decoded OCTET STRING or BIT STRING. */
#define ASN1_BYTES(string) ((struct bytes){(string).buf, (string).size})

/* A string of up to four octets, as a big-endian number. */
#define ASN1_NUMBER(string) aper_uint(&(struct aper){ASN1_BYTES(string)}, (string).size)

/* An iE-Extensions container may be absent, and is then NULL. */
static inline int asn1_extension_count(const IeExtensions_t *extensions)
{
	return extensions ? extensions->list.count : 0;
}

/* Returns one field of an iE-Extensions container. Its value points into the container. */
struct ie asn1_extension(struct aper *in, const IeExtensions_t *extensions, int index);

/*
 * Skips a container in which no field is known. A field of criticality reject sets
 * in->not_understood.
 */
void asn1_skip_extensions(struct aper *in, const IeExtensions_t *extensions);
