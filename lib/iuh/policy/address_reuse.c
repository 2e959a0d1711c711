#include "iuh/policy/address_reuse.h"

#include "base/counters.h"
#include "iuh/bearer.h"
#include "iuh/lifecycle/release.h"

/* Whether the HNB's entry names the address as its source, and not merely a network that has it. */
static bool is_bound_to_its_address(const struct shard *shard, const struct hnb *hnb)
{
	const struct hnb_rule *rule = shard_find_rule(shard, hnb_identity(hnb));

	return rule && ip_equal(rule->source.address, hnb->peer.address) &&
	       rule->source.length == 8 * ip_size(hnb->peer.address.family);
}

/* Behind NAT, an HNB signals another address than the one that it shares with its neighbours. */
static bool has_bearer_at(const struct connection *connection, struct ip_address address)
{
	for (const struct bearer *bearer = connection->bearers; bearer; bearer = bearer->next)
		if (ip_equal(bearer->hnb.address, address))
			return true;
	return false;
}

static void release_calls(struct shard *shard, struct hnb *hnb)
{
	static const char reason[] =
		"another HNB has registered from its address (iuh.shared_addresses)";
	struct ue *ue = TAILQ_FIRST(&hnb->ues), *next;

	/* A UE that loses a connection goes to the end of the list. */
	for (unsigned left = hnb->ue_count; left; left--, ue = next) {
		next = TAILQ_NEXT(ue, in_hnb);
		for (enum cn_domain domain = 0; domain < DOMAIN_COUNT; domain++) {
			if (!ue->connections[domain] ||
			    !has_bearer_at(ue->connections[domain], hnb->peer.address))
				continue;
			COUNT(connections_address_reused);
			hnb_note_refusal(shard, hnb, ue->imsi, reason);
			HNB_LOG(WARNING, hnb, "a call is released: %s", reason);
			connection_fail(shard, ue->connections[domain], RUA_NETWORK_RELEASE);
		}
	}
}

void address_reuse_release_calls(struct shard *shard, const struct hnb *newcomer)
{
	const struct iuh_config *iuh = &shard->config->iuh;
	struct ip_address address = newcomer->peer.address;

	if (config_has_security_gateway(shard->config) ||
	    ip_prefixes_contain(iuh->shared_addresses, iuh->shared_addresses_count, address))
		return;
	for (struct hnb *hnb = NULL; (hnb = hnb_at_address(shard, address, hnb));)
		if (hnb != newcomer && hnb->connection_count &&
		    !(is_bound_to_its_address(shard, hnb) &&
		      is_bound_to_its_address(shard, newcomer)))
			release_calls(shard, hnb);
}
