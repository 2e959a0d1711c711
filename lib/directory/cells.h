/* The table of registered HNBs, by identity, by cell and by area. */
#pragma once

#include "codec/ranap.h"
#include "directory/directory.h"

struct cell_entry {
	struct hash_link by_identity, by_cell, by_prefix;
	struct worker_handle hnb;
	struct neighbour_cell cell;
	struct area area;
	struct rim_request *rim_requests; /* NULL until it has sent a DIRECT INFORMATION TRANSFER */
	uint8_t *identity;
	uint8_t identity_len;
	uint8_t iuh_family; /* enum ip_family */
};

void cells_init(struct cells *cells, uint32_t capacity);
void cells_destroy(struct cells *cells);

/* The caller has checked that there is room, and that the identity and the cell are free. */
struct cell_entry *cell_add(struct cells *cells, const struct cell_claim *claim,
			    struct bytes identity);
void cell_remove(struct cells *cells, struct cell_entry *entry);

struct cell_entry *cell_find(const struct cells *cells, uint64_t cell);
struct cell_entry *cell_find_by_identity(const struct cells *cells, struct bytes identity);

/* Like cell_find(), but NULL if another HNB has registered the cell since this one spoke. */
struct cell_entry *cell_find_of_hnb(const struct cells *cells, uint64_t cell,
				    struct worker_handle hnb);

/* How many HNBs have registered in a routing area, in a location area, or EVERYWHERE. */
uint32_t cells_in_area(const struct cells *cells, uint64_t area);

/* How many of the leading bits of a cell identity or a U-RNTI are the RNC-ID. */
static inline unsigned rnc_id_bits(const struct config *config)
{
	return config->gateway.rnc_id > RANAP_RNC_ID_MAX ? 16 : 12;
}
