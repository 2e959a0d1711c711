#include "iuh/credentials.h"

#include "access/tunnel_names.h"

#include <stdlib.h>

void credentials_init(struct shard *shard)
{
	if (!config_uses_radius(shard->config))
		return;
	shard->credentials = lazy_map(shard->hnbs.capacity * sizeof(struct credentials));
	hash_init(&shard->credentials_by_tunnel, shard->hnbs.capacity);
}

void credentials_destroy(struct shard *shard)
{
	if (!shard->credentials)
		return;
	lazy_unmap(shard->credentials, shard->hnbs.capacity * sizeof(struct credentials));
	hash_destroy(&shard->credentials_by_tunnel);
	fifo_clear(&shard->to_radius);
}

struct credentials *credentials_of(const struct shard *shard, const struct hnb *hnb)
{
	return &shard->credentials[(uint32_t)pool_handle(hnb)];
}

struct hnb *hnb_in_tunnel(const struct shard *shard, handle_t tunnel)
{
	const struct credentials *credentials =
		HASH_FIND(&shard->credentials_by_tunnel, tunnel, struct credentials, by_tunnel);

	return credentials ? pool_find(&shard->hnbs, credentials->hnb) : NULL;
}

static void ask_for_tunnel(struct shard *shard, const struct hnb *hnb)
{
	struct credentials *credentials = credentials_of(shard, hnb);

	credentials->tunnel_inquiry = INQUIRY_OPEN;
	TELL_RADIUS(shard, tunnel_query, NO_BYTES, pool_handle(hnb),
		    credentials->tunnel_name ? credentials->by_tunnel.key : 0, hnb->peer.address);
}

bool credentials_await_tunnel(struct shard *shard, const struct hnb *hnb)
{
	if (!config_has_security_gateway(shard->config))
		return false;
	if (credentials_of(shard, hnb)->tunnel_inquiry == INQUIRY_NOT_MADE)
		ask_for_tunnel(shard, hnb);
	return credentials_of(shard, hnb)->tunnel_inquiry == INQUIRY_OPEN;
}

bool credentials_await_other_tunnel(struct shard *shard, const struct hnb *hnb)
{
	if (!credentials_doubt(shard, hnb) || credentials_of(shard, hnb)->has_waited_in_vain)
		return false;
	ask_for_tunnel(shard, hnb);
	return true;
}

static void release_entry(struct shard *shard, const struct hnb *hnb)
{
	struct credentials *credentials = credentials_of(shard, hnb);

	if (credentials->entry_inquiry != INQUIRY_NOT_MADE)
		TELL_RADIUS(shard, entry_released, hnb_identity(hnb), pool_handle(hnb));
	credentials->entry_inquiry = INQUIRY_NOT_MADE;
}

bool credentials_await_entry(struct shard *shard, const struct hnb *hnb)
{
	if (!config_has_aaa(shard->config))
		return false;

	struct credentials *credentials = credentials_of(shard, hnb);
	if (access_find(shard->lists, hnb_identity(hnb))) {
		release_entry(shard, hnb);
	} else if (credentials->entry_inquiry == INQUIRY_NOT_MADE &&
		   !credentials->has_waited_in_vain) {
		credentials->entry_inquiry = INQUIRY_OPEN;
		TELL_RADIUS(shard, entry_query, hnb_identity(hnb), pool_handle(hnb));
	}
	return credentials->entry_inquiry == INQUIRY_OPEN;
}

void credentials_forget_tunnel(struct shard *shard, const struct hnb *hnb)
{
	struct credentials *credentials = credentials_of(shard, hnb);

	hash_remove(&credentials->by_tunnel);
	free(credentials->tunnel_name);
	credentials->tunnel_name = NULL;
	if (credentials->tunnel_inquiry == INQUIRY_ANSWERED)
		credentials->tunnel_inquiry = INQUIRY_NOT_MADE;
}

void credentials_note_tunnel(struct shard *shard, const struct hnb *hnb, handle_t tunnel,
			     struct bytes name)
{
	struct credentials *credentials = credentials_of(shard, hnb);

	if (tunnel) {
		credentials_forget_tunnel(shard, hnb);
		credentials->hnb = pool_handle(hnb);
		credentials->tunnel_name =
			memcpy(must_calloc(1, name.len + 1), name.data, name.len);
		hash_insert(&shard->credentials_by_tunnel, &credentials->by_tunnel, tunnel);
	}
	credentials->tunnel_inquiry = INQUIRY_ANSWERED;
	credentials->has_waited_in_vain = !tunnel;
}

void credentials_forget(struct shard *shard, const struct hnb *hnb)
{
	if (!shard->credentials)
		return;
	credentials_forget_tunnel(shard, hnb);
	release_entry(shard, hnb);
	*credentials_of(shard, hnb) = (struct credentials){0};
}

void credentials_forget_all(struct shard *shard)
{
	for (uint32_t i = 0; shard->credentials && i < shard->hnbs.touched; i++)
		if (pool_at(&shard->hnbs, i))
			credentials_forget(shard, pool_at(&shard->hnbs, i));
}

const char *credentials_doubt(const struct shard *shard, const struct hnb *hnb)
{
	const struct credentials *credentials =
		shard->credentials ? credentials_of(shard, hnb) : NULL;

	if (!credentials || credentials->tunnel_inquiry != INQUIRY_ANSWERED)
		return NULL;
	if (!credentials->tunnel_name)
		return "no security gateway has reported a tunnel with its address";
	if (!tunnel_name_proves(credentials->tunnel_name, hnb_identity(hnb),
				shard_find_rule(shard, hnb_identity(hnb)),
				&shard->config->security_gateway))
		return "the name of its tunnel does not prove its identity";
	return NULL;
}

bool credentials_lack_answer(const struct shard *shard, const struct hnb *hnb)
{
	const struct credentials *credentials =
		shard->credentials ? credentials_of(shard, hnb) : NULL;

	return credentials && (credentials->entry_inquiry == INQUIRY_OPEN ||
			       (credentials->entry_inquiry == INQUIRY_ANSWERED &&
				credentials->entry_outcome == ENTRY_UNANSWERED));
}
