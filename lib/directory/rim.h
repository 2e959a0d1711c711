/*
 * The open requests of RAN Information Management, which travels in DIRECT INFORMATION TRANSFER
 * (TS 25.413 8.34). All HNBs are one RNC to the other radio network, so an answer can find its HNB
 * only by the cells that the request named.
 */
#pragma once

#include "codec/ranap_information.h"
#include "directory/cells.h"

/* Notes what an HNB has asked. Returns false if it has too many requests open. */
bool rim_note_uplink(struct directory *directory, struct cell_entry *asker,
		     const struct ranap_information *asked, struct bytes ranap, millis_t now);

/* Sends a message of the core to the HNBs that it is for. Returns false if there are none. */
bool rim_route_downlink(struct directory *directory, const struct ranap_information *told,
			struct bytes ranap, millis_t now);

void rim_forget_hnb(struct cell_entry *entry);
