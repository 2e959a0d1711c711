/* Changes to single entries of the access lists: an operator's, and those that expiry makes. */
#include "runtime/internal.h"

#include "iuh/policy/hnb_review.h"
#include "runtime/operate.h"

/* When more entries than this expire at once, the workers check all their HNBs instead. */
enum {
	MAX_SINGLE_REVIEWS = 64
};

static void review(struct shard *shard, struct hnb *hnb, void *argument)
{
	admission_review_hnb(shard, hnb);
}

bool gateway_change_lists(struct gateway *gateway, const struct access_change *change,
			  struct failure *failure)
{
	pthread_mutex_lock(&gateway->change_lock);
	bool saved = access_save(gateway->config->access.changes, change, failure);

	if (saved) {
		struct hnb_rule *replaced = access_apply(gateway->lists, change);

		gateway_retire_rules(gateway, &replaced, 1);
		call_with_hnb(gateway, hnb_identity_bytes(&change->identity), review, NULL);
	}
	pthread_mutex_unlock(&gateway->change_lock);
	return saved;
}

/* The caller also writes the log, so it must not wait while a reload holds the lock. */
void gateway_expire_access(struct gateway *gateway)
{
	struct hnb_rule **replaced;

	if (pthread_mutex_trylock(&gateway->change_lock) != 0)
		return;

	size_t count = access_expire(gateway->lists, date_now(), &replaced);
	if (count > MAX_SINGLE_REVIEWS)
		gateway_reconfigure_workers(gateway);
	else
		for (size_t i = 0; i < count; i++)
			call_with_hnb(gateway, rule_identity(replaced[i]), review, NULL);
	if (count)
		gateway_retire_rules(gateway, replaced, count);
	pthread_mutex_unlock(&gateway->change_lock);
	free(replaced);
}
