/*
 * What a worker has learnt by RADIUS of an HNB: the name of its IPsec tunnel, and whether the AAA
 * servers have an entry for it. This is kept beside struct hnb, and only by a gateway that has the
 * section security_gateway or aaa. The answers arrive in procedures/radius_answers.c.
 */
#pragma once

#include "iuh/hnb.h"

enum inquiry {
	INQUIRY_NOT_MADE,
	INQUIRY_OPEN,
	INQUIRY_ANSWERED,
};

struct credentials {
	struct hash_link by_tunnel; /* the key is the RADIUS thread's handle of the tunnel */
	handle_t hnb;
	char *tunnel_name; /* NULL unless it is in a tunnel */
	uint8_t tunnel_inquiry, entry_inquiry;
	uint8_t entry_outcome;
	bool has_waited_in_vain; /* for a tunnel, or for another than the one that it is in */
};

void credentials_init(struct shard *shard);
void credentials_destroy(struct shard *shard);

/* Only for a shard that uses RADIUS. */
struct credentials *credentials_of(const struct shard *shard, const struct hnb *hnb);

/* An HNB in this tunnel, or NULL. */
struct hnb *hnb_in_tunnel(const struct shard *shard, handle_t tunnel);

/* These ask the RADIUS thread if the answer is needed and is not yet known. They return whether one
 * is awaited. */
bool credentials_await_tunnel(struct shard *shard, const struct hnb *hnb);
bool credentials_await_entry(struct shard *shard, const struct hnb *hnb);

/*
 * The Stop of the address's last holder may have been lost, and the HNB's own Start may be on its
 * way. So if its tunnel proves another identity, this asks for the next one, and returns true.
 */
bool credentials_await_other_tunnel(struct shard *shard, const struct hnb *hnb);

void credentials_note_tunnel(struct shard *shard, const struct hnb *hnb, handle_t tunnel,
			     struct bytes name);
void credentials_forget_tunnel(struct shard *shard, const struct hnb *hnb);

/* Forgets both. Call it before the HNB's identity changes. */
void credentials_forget(struct shard *shard, const struct hnb *hnb);
void credentials_forget_all(struct shard *shard);

/* Why the HNB's identity is not proven, or NULL if it is, or needs no proof, or the answer is open.
 */
const char *credentials_doubt(const struct shard *shard, const struct hnb *hnb);

/* Whether the AAA servers have been asked about the HNB, and have not answered. */
bool credentials_lack_answer(const struct shard *shard, const struct hnb *hnb);
