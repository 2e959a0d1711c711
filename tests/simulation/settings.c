/* The gateway's settings and access lists, and the changes to them. */
#include "messages.h"

#include "access/record.h"
#include "access/rule.h"
#include "iuh/admission.h"
#include "iuh/policy/sweep.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* The timers are short, but a connection that the two sides disagree about is not timed out. */
static const char yaml_format[] =
	"gateway: {plmn: 001-01, rnc_id: 23}\n"
	"lcores: {workers: [any, any, any]}\n"
	"ports: {access: {vdev: a, address: 10.0.0.1/8}, core: {vdev: c, address: 11.0.0.1/8}}\n"
	"iuh: {register_timeout: 200ms}\n"
	"iu:\n"
	"  point_code: 100\n"
	"  links: [{remote: 11.0.0.2, routing_context: 1}, {remote: 11.0.0.3, routing_context: "
	"1}]\n"
	"  msc: [{point_code: 1, drain: %s, cr_data_limit: %u}%s]\n"
	"  sgsn: {point_code: 3}\n"
	"  timers: {reconnect: 10ms, heartbeat: 0s, reset: 100ms, connect: 150ms,\n"
	"    release_wait: 50ms, release: 40ms, release_give_up: 100ms, inactivity_send: 300ms}\n"
	"user_plane: {rtp_ports: 4096-4111, reuse_after: 10ms}\n"
	"access: {expiry_grace: 20ms}\n"
	"mobility: {hand_in_timeout: 100ms, iurh: %s}\n"
	"limits: {hnbs: %u, ues: %u, connections: %u, tunnels: 8, ues_per_hnb: %u}\n";

static unsigned limit(unsigned ample)
{
	return mishap(8) ? 1 + choose(3) : ample;
}

static void write_yaml(int file)
{
	const char *drain = mishap(8) ? "true" : "false";
	unsigned cr_data_limit = choose(2) * 128;
	const char *second_msc = choose(2) ? ", {point_code: 2}" : "";
	unsigned hnbs = limit(8), ues = limit(16), connections = limit(32), ues_per_hnb = limit(8);

	dprintf(file, yaml_format, drain, cr_data_limit, second_msc,
		world.relays_iurh ? "gateway" : "direct", hnbs, ues, connections, ues_per_hnb);
}

void settings_load(void)
{
	int file = memfd_create("settings", MFD_CLOEXEC);
	struct text path = text_printf("/proc/self/fd/%d", file);
	struct key_list need_restart;
	struct failure failure;
	unsigned count = world.config_count++;

	write_yaml(file);
	world.configs[count] =
		count ? config_reload(path.chars, world.started_with, world.configs[count - 1],
				      &need_restart, &failure)
		      : config_load(path.chars, &failure);
	close(file);
	if (!world.configs[count])
		broken("%s", failure.message);
	world.reconfigured = count ? 0 : WORKERS + 1;
}

void settings_free(void)
{
	for (unsigned i = 0; i < world.config_count; i++)
		free(world.configs[i]);
}

void settings_reload(void)
{
	if (world.reconfigured > WORKERS && world.config_count < MAX_CONFIGS)
		settings_load();
}

/* In the runtime's order: the workers first. */
bool settings_reach_next_lcore(void)
{
	const struct config *config = world.configs[world.config_count - 1];

	if (world.reconfigured > WORKERS)
		return false;
	if (world.reconfigured < WORKERS)
		shard_reconfigure(world.shards[world.reconfigured], config, world.lists);
	else
		iu_reconfigure(world.iu, config);
	world.reconfigured++;
	return true;
}

static void review_at_once(struct shard *shard)
{
	unsigned emergencies = emergencies_in(shard);

	sweep_run(shard);
	EXPECT(emergencies_in(shard) == emergencies, "the lists end an emergency call");
}

static void apply(const struct access_change *change)
{
	struct bytes identity = hnb_identity_bytes(&change->identity);
	json_t *record = record_of_change(change);
	struct hnb_rule *rule;
	struct failure failure;

	EXPECT(record_to_rule(record, access_find(world.lists, identity), identity,
			      world.lists->now, &rule, &failure),
	       "a change is malformed");
	rule_free(access_put(world.lists, identity, rule));
	json_decref(record);
}

void settings_change_lists(void)
{
	struct access_change change = {.verb = choose(ACCESS_REMOVE + 1)};

	if (change.verb == ACCESS_BLOCK && !mishap(3))
		change.verb = ACCESS_ALLOW;
	change.identity = identity_of(choose(STATIONS));
	change.imsi = imsi_of(choose(SUBSCRIBERS));
	apply(&change);
	for (unsigned i = 0; i < WORKERS; i++) {
		shard_reconfigure(world.shards[i], world.shards[i]->config, world.lists);
		if (choose(2))
			review_at_once(world.shards[i]);
	}
}
