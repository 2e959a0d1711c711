/* HNBAP about neighbours, and about the bearers of a UE that moves (TS 25.469 8.9 to 8.12). */
#pragma once

#include "codec/cause.h"
#include "codec/ranap_rab.h"

enum {
	HNBAP_MAX_URAS = 8,
	HNBAP_MAX_NEIGHBOURS = 32,
	HNBAP_MAX_MOVING_RABS = 32, /* the most that a UE can have here */
	HNBAP_NEIGHBOUR_SIZE = 80,  /* the most that one takes in a message */
};

struct srnti_prefix {
	uint16_t value;
	uint8_t bits; /* 0 if there is none */
};

/* What one HNB may be told of another. */
struct neighbour_cell {
	uint64_t key;
	struct ip_address iurh_address;
	uint32_t csg_id;
	uint16_t psc;
	uint16_t uras[HNBAP_MAX_URAS];
	struct srnti_prefix prefix;
	uint8_t ura_count;
	uint8_t access_mode;
	bool has_csg, has_psc;
};

/* TS 25.467 5.7.4.1: between which cells Iurh may be used. */
static inline bool cells_may_meet(const struct neighbour_cell *a, const struct neighbour_cell *b)
{
	return a->key >> 32 == b->key >> 32 && a->access_mode == b->access_mode &&
	       (a->access_mode == ACCESS_OPEN ||
		(a->has_csg && b->has_csg && a->csg_id == b->csg_id));
}

/* What the directory is told of an HNB that registers. */
struct cell_claim {
	struct neighbour_cell cell;
	struct area area;
	bool wants_prefix;
};

struct cell_list {
	unsigned count;
	uint64_t keys[HNBAP_MAX_NEIGHBOURS];
};

struct tnl_update {
	unsigned count; /* of the request, which may be more than are kept */
	struct moving_rab {
		struct bearer_end end; /* at the target; with no family if it is of no use */
		uint8_t id, domain;
	} rabs[HNBAP_MAX_MOVING_RABS];
};

void hnbap_read_rab_list(struct aper *in, struct tnl_update *update);
void hnbap_read_neighbour_requests(struct aper *in, struct cell_list *cells);

/* An HNB RNL Identity, which RNA has too. Any other kind than a cell reads as NO_CELL. */
uint64_t hnbap_read_cell_key(struct aper *in);
void hnbap_put_cell_key(struct writer *out, uint64_t key);

void hnbap_put_ip_address(struct writer *out, struct ip_address address);
void hnbap_put_srnti_prefix(struct writer *out, struct srnti_prefix prefix);

struct neighbour_answer {
	struct neighbour_cell cell; /* only its key, unless it is provided */
	bool provided;
	enum cause cause; /* why it is not */
};

struct bytes hnbap_encode_configuration(struct writer *out, const struct neighbour_answer *answers,
					unsigned count);

/* The three answers to a U-RNTI Query. */
struct bytes hnbap_encode_urnti_of_hnb(struct writer *out, const struct neighbour_answer *answer);
struct bytes hnbap_encode_urnti_of_rnc(struct writer *out, uint16_t rnc_id);
struct bytes hnbap_encode_urnti_unknown(struct writer *out);
