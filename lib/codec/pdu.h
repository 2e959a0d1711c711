/* The framing of HNBAP, RUA, RANAP, RNA and SABP: the PDU header and two containers of IEs. */
#pragma once

#include "codec/aper.h"

enum pdu_type {
	PDU_INITIATING,
	PDU_SUCCESSFUL,
	PDU_UNSUCCESSFUL,
	PDU_OUTCOME, /* RANAP only */
};

struct pdu_header {
	uint8_t type;
	uint8_t procedure;
	uint8_t criticality;
};

struct pdu {
	struct pdu_header header;
	struct bytes body;
};

bool pdu_decode(struct bytes bytes, struct pdu *pdu);

static inline bool pdu_is(const struct pdu *pdu, enum pdu_type type, unsigned procedure)
{
	return pdu->header.type == type && pdu->header.procedure == procedure;
}

struct ie {
	uint16_t id;
	uint8_t criticality;
	bool extension; /* It is in protocolExtensions, and not in protocolIEs. */
	struct bytes value;
};

/* Reads one ProtocolIE-Field, from any container. */
static inline struct ie ie_read(struct aper *in)
{
	struct ie ie = {.id = aper_uint(in, 2)};

	ie.criticality = aper_uint(in, 1) >> 6;
	ie.value = aper_open(in);
	if (ie.criticality > CRITICALITY_NOTIFY)
		in->malformed = true;
	return ie;
}

/* Walks a message's protocolIEs and then its protocolExtensions. */
struct ie_cursor {
	struct aper in;
	uint32_t left;
	bool extensions_follow;
	bool in_extensions;
};

static inline struct ie_cursor ie_cursor(const struct pdu *pdu)
{
	struct ie_cursor cursor = {.in = aper_reader(pdu->body)};

	cursor.extensions_follow = aper_uint(&cursor.in, 1) & 0x40;
	cursor.left = aper_uint(&cursor.in, 2);
	return cursor;
}

/* Returns false after the last IE, and also at a faulty one, which sets cursor->in.malformed. */
static inline bool ie_next(struct ie_cursor *cursor, struct ie *ie)
{
	if (!cursor->left) {
		if (!cursor->extensions_follow || cursor->in_extensions)
			return false;
		cursor->in_extensions = true;
		cursor->left = aper_uint(&cursor->in, 2) + 1;
	}
	cursor->left--;
	*ie = ie_read(&cursor->in);
	ie->extension = cursor->in_extensions;
	return !cursor->in.malformed;
}

/* Returns a reader on the first IE with this id. If there is none, the reader is malformed. */
struct aper pdu_find(const struct pdu *pdu, unsigned id);

/*
 * Builds a message. Each pdu_ie() or pdu_extension() begins an IE, whose value is then written to
 * the writer that it returns. Extensions come after all other IEs.
 */
struct pdu_builder {
	struct writer *out;
	size_t body;	 /* where the message's content begins */
	size_t count_at; /* where the current container's count stands */
	size_t ie;	 /* where the open IE's value begins, or 0 */
	bool in_extensions;
};

struct pdu_builder pdu_begin(struct writer *out, enum pdu_type type, unsigned procedure,
			     enum criticality criticality);
struct writer *pdu_ie(struct pdu_builder *builder, unsigned id, enum criticality criticality);
struct writer *pdu_extension(struct pdu_builder *builder, unsigned id,
			     enum criticality criticality);
/* Begins an IE with the id, criticality and container of one that was received. */
struct writer *pdu_ie_like(struct pdu_builder *builder, const struct ie *ie);
struct bytes pdu_end(struct pdu_builder *builder);

/* Begins a copy of a received message, for changing some IEs and passing on all others. */
static inline struct pdu_builder pdu_begin_like(struct writer *out, const struct pdu *pdu)
{
	return pdu_begin(out, pdu->header.type, pdu->header.procedure, pdu->header.criticality);
}

static inline void pdu_copy_ie(struct pdu_builder *builder, const struct ie *ie)
{
	put_bytes(pdu_ie_like(builder, ie), ie->value);
}
