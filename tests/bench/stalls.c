/* The longest round of any lcore, in a run with a reload, listings, a RESET and a power cut. */
#include "bench.h"

#include "mgmt/commands.h"

enum {
	SUPPLIED_PER_SLICE = 64 << 20 /* octets */
};

/* Formats each part of an answer, as the control socket would. */
static bool discard(void *context, const char *key, json_t *value)
{
	free(json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY));
	json_decref(value);
	return true;
}

static void *operate(void *gateway)
{
	static const char *const commands[][2] = {{"reload"}, {"show", "hnbs"}, {"show", "ues"}};
	struct reply reply = {.gateway = gateway, .send = discard};
	struct failure failure;

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!command_run(&reply, commands[i], commands[i][1] ? 2 : 1, &failure))
			abort();
	return NULL;
}

static bool run_while_operating(struct rig *rig, struct failure *failure)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, operate, rig->gateway) != 0)
		return fail(failure, "cannot start a thread");
	while (pthread_tryjoin_np(thread, NULL) != 0)
		rig_step(rig);
	return true;
}

/*
 * A hypervisor may take back the memory that its guest has freed, and then needs milliseconds to
 * supply a hugepage. A machine that drives a NIC has all its memory pinned. So that this one
 * behaves alike, the next pages that the kernel will hand out are touched shortly before.
 */
static void set_up_in_supplied_memory(struct rig *rig)
{
	while (rig->results->phase < SIM_TRAFFIC) {
		huge_unmap(memset(huge_map(SUPPLIED_PER_SLICE), 1, SUPPLIED_PER_SLICE),
			   SUPPLIED_PER_SLICE);
		for (uint64_t end = slice_end();
		     rte_rdtsc() < end && rig->results->phase < SIM_TRAFFIC;)
			rig_step(rig);
	}
}

/* The traffic ends with the listings, if that is within the request's time. */
json_t *measure_stalls(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.hnbs = request->count,
				      .ues = request->count,
				      .connections = request->count,
				      .rates[SIM_MESSAGES] = SIM_UNLIMITED,
				      .core_reset = true,
				      .power_cut = true};

	if (!rig_start(rig, &options, request, failure))
		return NULL;
	set_up_in_supplied_memory(rig);
	if (!run_while_operating(rig, failure))
		return NULL;
	if (rig->results->phase == SIM_TRAFFIC)
		sim_stop(rig->sim);
	rig_run_until(rig, SIM_FINISHED);

	json_t *rounds = json_object();
	for (enum sim_phase phase = 0; phase < SIM_FINISHED; phase++)
		json_object_set_new(
			rounds, sim_phase_name(phase),
			json_real(nanoseconds_each(rig->costs[phase].longest_round, 1) / 1000));
	return rig_report(rig, json_pack("{so}", "longest_round_us", rounds));
}
