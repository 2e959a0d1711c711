/* Sends messages to an HNB. */
#pragma once

#include "iuh/connection.h"

/* Sends connectionless RANAP to an HNB of the area, if the shard has any. */
void area_deliver(struct shard *shard, uint64_t key, struct bytes ranap);

/* An HNB whose queue is full is aborted, but only later, so the caller's objects stay valid. */
void hnb_send(struct shard *shard, struct hnb *hnb, uint32_t ppid, struct bytes message);

void hnb_send_rua(struct shard *shard, struct hnb *hnb, enum rua_procedure procedure,
		  const struct rua_message *message);
/* Sends connectionless RANAP in one packet with the next message, which notices a full queue. */
void hnb_send_ahead(struct shard *shard, struct hnb *hnb, struct bytes ranap);
void hnb_send_error_indication(struct shard *shard, struct hnb *hnb,
			       const struct protocol *protocol, const struct verdict *verdict);

/* These three send what the directory has for an HNB. */
void hnb_deliver_rna(struct shard *shard, handle_t handle, struct bytes rna);

void hnb_deliver_hnbap(struct shard *shard, handle_t handle, struct bytes hnbap);
void hnb_deliver_ranap(struct shard *shard, handle_t handle, struct bytes ranap);
void connection_send_to_hnb(struct shard *shard, const struct connection *connection,
			    struct bytes ranap);

/* Sends UE DE-REGISTER, which needs no context at the gateway. */
void ue_send_deregister(struct shard *shard, struct hnb *hnb, uint32_t context_id,
			enum cause cause);
