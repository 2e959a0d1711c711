/*
 * The HNBAP procedures for mobility between HNBs: TNL Update, HNB Configuration Transfer,
 * Relocation Complete and U-RNTI Query (TS 25.469 8.9 to 8.12).
 */
#pragma once

#include "codec/cause.h"
#include "codec/ranap_rab.h"

enum {
	HNBAP_MAX_URAS = 8,
	HNBAP_MAX_NEIGHBOURS = 32,
	HNBAP_MAX_MOVING_RABS = 32, /* The gateway keeps no more RABs for one UE. */
	HNBAP_NEIGHBOUR_SIZE = 80,  /* One encoded neighbour takes no more octets. */
};

struct srnti_prefix {
	uint16_t value;
	uint8_t bits; /* The prefix's length, which is 0 if there is no prefix. */
};

/* The configuration of a cell, as HNB Configuration Transfer gives it to a neighbour. */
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

/*
 * Whether Iurh may be used between two cells (TS 25.467 5.7.4.1). They need the same PLMN and
 * access mode, and unless they are open also the same CSG.
 */
static inline bool cells_may_use_iurh(const struct neighbour_cell *a,
				      const struct neighbour_cell *b)
{
	return a->key >> 32 == b->key >> 32 && a->access_mode == b->access_mode &&
	       (a->access_mode == ACCESS_OPEN ||
		(a->has_csg && b->has_csg && a->csg_id == b->csg_id));
}

/* The cell that a registering HNB wants to serve, for the directory of all cells. */
struct cell_claim {
	struct neighbour_cell cell;
	struct area area;
	bool wants_prefix;
	uint8_t iuh_family; /* enum ip_family */
};

struct cell_list {
	unsigned count;
	uint64_t keys[HNBAP_MAX_NEIGHBOURS];
};

/* The RAB List of a TNL UPDATE REQUEST. */
struct tnl_update {
	unsigned count; /* The RABs in the request, which may be more than `rabs` holds. */
	struct moving_rab {
		/* The target HNB's end, which has no family if it is not one for the domain. */
		struct bearer_end end;
		struct ip_address other_address; /* If the target has named one of each family. */
		uint8_t id, domain;
	} rabs[HNBAP_MAX_MOVING_RABS];
};

void hnbap_read_rab_list(struct aper *in, struct tnl_update *update);
void hnbap_read_neighbour_requests(struct aper *in, struct cell_list *cells);

/* Reads an HNB RNL Identity, of HNBAP or RNA. Any other kind than a cell reads as NO_CELL. */
uint64_t hnbap_read_cell_key(struct aper *in);
void hnbap_put_cell_key(struct writer *out, uint64_t key);

void hnbap_put_ip_address(struct writer *out, struct ip_address address);
void hnbap_put_srnti_prefix(struct writer *out, struct srnti_prefix prefix);

/* The gateway's answer about one neighbour. */
struct neighbour_answer {
	struct neighbour_cell cell; /* Only its key is used, unless it is provided. */
	bool provided;
	enum cause cause; /* Why it is not provided. */
};

struct bytes hnbap_encode_configuration(struct writer *out, const struct neighbour_answer *answers,
					unsigned count);

/* The three answers to a U-RNTI Query. */
struct bytes hnbap_encode_urnti_of_hnb(struct writer *out, const struct neighbour_answer *answer);
struct bytes hnbap_encode_urnti_of_rnc(struct writer *out, uint16_t rnc_id);
struct bytes hnbap_encode_urnti_unknown(struct writer *out);
