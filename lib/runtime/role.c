#include "runtime/internal.h"

#include "base/alarm.h"
#include "net/silence.h"
#include "runtime/copied_access.h"
#include "runtime/copied_tunnels.h"
#include "runtime/role.h"
#include "runtime/saved_changes.h"
#include "runtime/tunnels.h"
#include "state/follower.h"
#include "state/sender.h"

#include <stdlib.h>

/* In milliseconds. */
enum {
	LAG_FOR_ALARM = 5000,
};

struct redundancy {
	struct copy_settings settings;
	struct copied_access access;
	pthread_mutex_t changing; /* held while the role changes */
	pthread_mutex_t reading;  /* held while the next two are set, or used by another thread */
	struct sender *sender;
	struct follower *follower;
	atomic_bool has_yielded; /* it is a standby because another was promoted */
	struct failure start;	 /* what was taken over when it last became active */
};

const char *role_name(enum gateway_role role)
{
	return role == GATEWAY_ACTIVE ? "active" : "standby";
}

static bool is_active(const struct gateway *gateway)
{
	return gateway->phase != PHASE_PAUSED;
}

bool role_create(struct gateway *gateway, struct failure *failure)
{
	struct redundancy *redundancy = gateway->redundancy = must_calloc(1, sizeof(*redundancy));

	pthread_mutex_init(&redundancy->changing, NULL);
	pthread_mutex_init(&redundancy->reading, NULL);
	if (!copy_settings_load(&redundancy->settings, gateway->config, failure))
		return false;
	redundancy->settings.owners[PART_ACCESS_CHANGES] =
		copied_access_owner(&redundancy->access, gateway);
	redundancy->settings.owners[PART_TUNNELS] = copied_tunnels_owner(gateway);
	return true;
}

/* Returns what was there before, for the caller to stop. */
static struct sender *set_sender(struct redundancy *redundancy, struct sender *sender)
{
	pthread_mutex_lock(&redundancy->reading);
	struct sender *earlier = redundancy->sender;
	redundancy->sender = sender;
	pthread_mutex_unlock(&redundancy->reading);
	return earlier;
}

static struct follower *set_follower(struct redundancy *redundancy, struct follower *follower)
{
	pthread_mutex_lock(&redundancy->reading);
	struct follower *earlier = redundancy->follower;
	redundancy->follower = follower;
	pthread_mutex_unlock(&redundancy->reading);
	return earlier;
}

struct role_status role_status(struct gateway *gateway)
{
	struct redundancy *redundancy = gateway->redundancy;
	struct role_status status = {.role = is_active(gateway) ? GATEWAY_ACTIVE : GATEWAY_STANDBY,
				     .uses_redis = gateway->config->state.redis.port};

	pthread_mutex_lock(&redundancy->reading);
	if (redundancy->sender)
		status.lag = sender_lag(redundancy->sender);
	/* keepalived's check would promote it again if it did not say so from the first moment. */
	status.other_is_active = redundancy->has_yielded;
	if (redundancy->follower) {
		struct follower_status follower = follower_status(redundancy->follower);

		if (follower.has_asked || follower.other_is_active)
			status.other_is_active = follower.other_is_active;
		status.has_copy = follower.has_copy;
		status.lag = follower.lag;
	}
	pthread_mutex_unlock(&redundancy->reading);
	return status;
}

static void note_access_change(void *sender, struct bytes key, struct bytes value)
{
	sender_note_change(sender, PART_ACCESS_CHANGES, key, value);
}

static void note_tunnel_change(void *sender, struct bytes key, struct bytes value)
{
	sender_note_change(sender, PART_TUNNELS, key, value);
}

static void start_sending(struct gateway *gateway)
{
	struct redundancy *redundancy = gateway->redundancy;

	if (!gateway->config->state.redis.port || !gateway->store->live.manifest)
		return;

	struct sender *sender = sender_create(&redundancy->settings, &gateway->store->live);
	saved_changes_follow(gateway, note_access_change, sender);
	gateway_follow_tunnels(gateway, false);
	gateway_watch_tunnels(gateway, note_tunnel_change, sender);
	sender_start(sender);
	set_sender(redundancy, sender);
}

static void stop_sending(struct gateway *gateway)
{
	if (!gateway->redundancy->sender)
		return;
	saved_changes_follow(gateway, NULL, NULL);
	gateway_watch_tunnels(gateway, NULL, NULL);
	sender_stop(set_sender(gateway->redundancy, NULL));
}

static void start_following(struct gateway *gateway)
{
	if (gateway->config->state.redis.port)
		set_follower(gateway->redundancy,
			     follower_start(&gateway->redundancy->settings, gateway->store));
}

/*
 * A term is the time of a promotion, so that the later of two wins even if one was made while Redis
 * could not be reached. A gateway that only goes on from its own records keeps their term.
 */
static void become_active(struct gateway *gateway, bool is_promotion)
{
	uint64_t own_term = store_saved_term(gateway->store);
	uint64_t term = MAX(own_term, follower_finish(set_follower(gateway->redundancy, NULL)));

	gateway->redundancy->has_yielded = false;
	if (is_promotion || !own_term || term != own_term)
		term = MAX(state_clock(), term + 1);
	net_end_silence(gateway->net);
	gateway_resume(gateway, &gateway->redundancy->start);
	if (gateway->store->live.manifest)
		gateway->store->live.manifest->term = term;
	start_sending(gateway);
}

void role_begin(struct gateway *gateway, const enum gateway_role *before_restart)
{
	const struct state_config *state = &gateway->config->state;
	bool wants_to_be_active =
		before_restart ? *before_restart == GATEWAY_ACTIVE
			       : state->role == ROLE_ACTIVE ||
					 (state->role == ROLE_AUTO && !state->redis.port);

	if (!gateway->store)
		return;
	start_following(gateway);
	if (!wants_to_be_active)
		LOG(INFO, "standby: silent until 'hnbgwctl promote'");
	else if (state->redis.port && follower_finds_other_active(gateway->redundancy->follower))
		LOG(WARNING, "standby: another gateway has been promoted, and is active");
	else
		become_active(gateway, false);
	/* This waits until the saved tunnels are loaded, so it comes last. */
	if (!is_active(gateway) && state->redis.port)
		gateway_follow_tunnels(gateway, true);
}

bool role_promote(struct gateway *gateway)
{
	pthread_mutex_lock(&gateway->redundancy->changing);
	bool changes = !is_active(gateway);
	if (changes) {
		struct follower *follower = gateway->redundancy->follower;

		gateway->store->doubts_saved = follower && !follower_catch_up(follower);
		become_active(gateway, true);
		LOG(INFO, "promoted: this gateway is now the active one");
	}
	pthread_mutex_unlock(&gateway->redundancy->changing);
	return changes;
}

/* The records stay, so a gateway that is promoted again before any other goes on from them. */
static void become_standby(struct gateway *gateway)
{
	gateway_pause(gateway);
	stop_sending(gateway);
	gateway_forget_all(gateway);
	store_end(gateway->store, STATE_CRASHED);
	gateway_follow_tunnels(gateway, gateway->config->state.redis.port);
	start_following(gateway);
}

bool role_demote(struct gateway *gateway)
{
	pthread_mutex_lock(&gateway->redundancy->changing);
	bool changes = is_active(gateway);
	if (changes) {
		become_standby(gateway);
		LOG(INFO, "demoted: this gateway is now a standby");
	}
	pthread_mutex_unlock(&gateway->redundancy->changing);
	return changes;
}

struct failure role_describe_start(struct gateway *gateway)
{
	struct failure description = {"It is a standby."};

	pthread_mutex_lock(&gateway->redundancy->changing);
	if (is_active(gateway))
		description = gateway->redundancy->start;
	pthread_mutex_unlock(&gateway->redundancy->changing);
	return description;
}

bool role_check_records(struct gateway *gateway, struct failure *failure)
{
	pthread_mutex_lock(&gateway->redundancy->changing);
	int error = is_active(gateway) ? store_write_error(gateway->store) : 0;
	pthread_mutex_unlock(&gateway->redundancy->changing);
	return !error || fail(failure,
			      "a restart would end all calls, because records could not be "
			      "written to state.folder: %s",
			      strerror(error));
}

static void update_alarms(struct gateway *gateway)
{
	struct role_status status = role_status(gateway);
	int error = is_active(gateway) ? store_write_error(gateway->store) : 0;

	if (error)
		alarm_raise(ALARM_records_incomplete, "", "cannot write to state.folder: %s",
			    strerror(error));
	else
		alarm_clear(ALARM_records_incomplete, "");
	if (status.lag < LAG_FOR_ALARM)
		alarm_clear(ALARM_copy_behind, "");
	else if (status.role == GATEWAY_ACTIVE)
		alarm_raise(ALARM_copy_behind, "",
			    "Redis lacks the changes of the last 5 s or more");
	else
		alarm_raise(ALARM_copy_behind, "", "no current copy has come for 5 s or more");
}

/* The caller also writes the log, so it does not wait for a change of role. */
void role_do_housekeeping(struct gateway *gateway)
{
	struct redundancy *redundancy = gateway->redundancy;

	if (!gateway->store || pthread_mutex_trylock(&redundancy->changing) != 0)
		return;
	if (redundancy->sender && sender_is_superseded(redundancy->sender)) {
		LOG(WARNING, "falling silent: another gateway has been promoted");
		redundancy->has_yielded = true;
		become_standby(gateway);
	}
	store_do_housekeeping(gateway->store);
	update_alarms(gateway);
	pthread_mutex_unlock(&redundancy->changing);
}

void role_end(struct gateway *gateway)
{
	stop_sending(gateway);
	follower_finish(set_follower(gateway->redundancy, NULL));
}

void role_destroy(struct gateway *gateway)
{
	free(gateway->redundancy);
}
