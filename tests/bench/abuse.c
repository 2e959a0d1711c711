/* What the gateway serves, and how long its calls wait, under overload, floods and long jobs. */
#include "bench.h"

#include "base/tcp.h"
#include "runtime/broadcast.h"

#include <netinet/in.h>
#include <unistd.h>

enum {
	CALM_MS = SIM_RESTARTS_AT - 10,
	CALLS = 500,

	/* Overload is judged in seconds, which at a tenth of the speed take a tenth of the work. */
	SLOWDOWN = 10,
	CALLING_UES = 100000,
	PEAK_WINDOW = 256,
	SETTLING_MS = 700,
	PEAK_MS = 500,
	OVERLOAD_MS = 2000,
	TURNS_PER_SECOND = 2, /* of the request, which is about the CPU time of the worker */
	EMERGENCY_RATE = 40,
	/* HNBs that obey OVERLOAD throttle by a sixteenth a second. */
	THROTTLING_MS = 12000,

	MESSAGE_RATE = 20000,
	FLOOD_RATE = 1000000,
	DEFAULT_MESSAGE_LIMIT = 2000,
};

/* Adds the latencies that a flow has had since the copy `before` was made of its histogram. */
static void add_latencies_since(struct histogram *sum, const struct rig *rig,
				enum sim_flow_kind kind, const struct histogram *before)
{
	struct histogram part = rig->results->flows[kind].latency;

	part.total -= before->total;
	for (unsigned i = 0; i < HISTOGRAM_BUCKETS; i++)
		part.counts[i] -= before->counts[i];
	histogram_merge(sum, &part);
}

static json_int_t p99_of(const struct histogram *latencies)
{
	return histogram_quantile(latencies, 0.99);
}

static json_int_t total_of(const struct rig *rig, enum counter counter)
{
	return (json_int_t)inspect_total(rig->gateway, counter);
}

static bool start(struct rig *rig, struct sim_options *options, const struct request *request,
		  struct failure *failure)
{
	clock_detach();
	if (!rig_start(rig, options, &(struct request){0, request->workers, LONG_ENOUGH}, failure))
		return false;
	rig_run_until(rig, SIM_TRAFFIC);
	return true;
}

static double served_per_second(struct parallel *parallel, uint32_t milliseconds)
{
	const uint64_t *served = &parallel->rig->results->flows[SIM_ATTEMPTS].received;
	uint64_t before = *served;

	parallel_run_for(parallel, milliseconds);
	return 1000.0 * (double)(*served - before) / milliseconds;
}

/* A fixed number of calls are in progress, so the worker is never idle and refuses nothing. */
static double measure_peak(struct parallel *parallel)
{
	sim_set_rate(parallel->rig->sim, SIM_ATTEMPTS, SIM_UNLIMITED);
	parallel_run_for(parallel, SETTLING_MS);
	return served_per_second(parallel, PEAK_MS);
}

/* The sums of several turns. */
struct overload_figures {
	double peak, served, busy_percent;
	struct histogram calls, emergencies;
};

/* The machine's speed drifts, so each short turn in overload follows a peak of its own. */
static void take_turn(struct parallel *parallel, struct overload_figures *sums)
{
	const struct rig *rig = parallel->rig;
	double peak = measure_peak(parallel);

	sim_set_rate(rig->sim, SIM_ATTEMPTS, (uint32_t)(3 * peak));
	parallel_run_for(parallel, SETTLING_MS);

	const struct histogram calls = rig->results->flows[SIM_ATTEMPTS].latency;
	const struct histogram emergencies = rig->results->flows[SIM_EMERGENCIES].latency;
	uint64_t busy_ns = parallel->busy_ns[FIRST_WORKER_LCORE];

	sums->peak += peak;
	sums->served += served_per_second(parallel, OVERLOAD_MS);
	sums->busy_percent +=
		1e-4 * (double)(parallel->busy_ns[FIRST_WORKER_LCORE] - busy_ns) / OVERLOAD_MS;
	add_latencies_since(&sums->calls, rig, SIM_ATTEMPTS, &calls);
	add_latencies_since(&sums->emergencies, rig, SIM_EMERGENCIES, &emergencies);
}

static void allow_all_ues_to_connect(struct config *config)
{
	config->limits.connections = config->limits.ues;
}

static json_t *overload(struct rig *rig, const struct request *request, bool is_ignored,
			struct failure *failure)
{
	struct sim_options options = {.hnbs = request->count,
				      .ues = CALLING_UES,
				      .window = PEAK_WINDOW,
				      .ignore_overload = is_ignored,
				      .rates[SIM_EMERGENCIES] = EMERGENCY_RATE};
	unsigned turns = MAX(TURNS_PER_SECOND * request->seconds, 1);
	struct overload_figures sums = {0};
	struct parallel parallel;

	rig->configure = allow_all_ues_to_connect;
	if (!start(rig, &options, request, failure))
		return NULL;
	parallel_begin(&parallel, rig, SLOWDOWN);

	if (!is_ignored) {
		sim_set_rate(rig->sim, SIM_ATTEMPTS, (uint32_t)(3 * measure_peak(&parallel)));
		parallel_run_for(&parallel, THROTTLING_MS);
	}
	for (unsigned i = 0; i < turns; i++)
		take_turn(&parallel, &sums);
	/* clang-format off */
	json_t *figures = json_pack("{sf sf sf sI sI sI sI}",
		"peak", sums.peak / turns,
		"served", sums.served / turns,
		"worker_busy_percent", sums.busy_percent / turns,
		"call_p99_us", p99_of(&sums.calls),
		"emergency_p99_us", p99_of(&sums.emergencies),
		"emergencies_refused", (json_int_t)rig->results->flows[SIM_EMERGENCIES].refused,
		"refused_by_gateway", total_of(rig, COUNTER_overload_refused_connections));
	/* clang-format on */
	parallel_finish(&parallel);
	return rig_report(rig, figures);
}

json_t *measure_overload(struct rig *rig, const struct request *request, struct failure *failure)
{
	return overload(rig, request, false, failure);
}

json_t *measure_ignored_overload(struct rig *rig, const struct request *request,
				 struct failure *failure)
{
	return overload(rig, request, true, failure);
}

static json_t *compare(struct parallel *parallel, enum sim_flow_kind kind, json_int_t calm_p99,
		       json_int_t disturbed_p99)
{
	const struct rig *rig = parallel->rig;

	parallel_finish(parallel);
	/* clang-format off */
	return rig_report(rig, json_pack("{sI sI sI}",
		"calm_p99_us", calm_p99,
		"disturbed_p99_us", disturbed_p99,
		"longest_us", (json_int_t)rig->results->flows[kind].latency.max));
	/* clang-format on */
}

/* Runs the calm first second, and returns the flow's p99 in it. */
static json_int_t run_calm(struct parallel *parallel, struct rig *rig, enum sim_flow_kind kind)
{
	parallel_begin(parallel, rig, 1);
	parallel_run_for(parallel, CALM_MS);
	return p99_of(&rig->results->flows[kind].latency);
}

static void limit_messages(struct config *config)
{
	config->limits.message_rate = DEFAULT_MESSAGE_LIMIT;
}

/* The other HNBs' messages, beside one that floods the gateway. */
json_t *measure_flood(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.hnbs = request->count + 1,
				      .ues = request->count,
				      .connections = request->count,
				      .rates = {[SIM_MESSAGES] = MESSAGE_RATE, [SIM_ROGUE] = 1}};
	struct parallel parallel;

	rig->configure = limit_messages;
	if (!start(rig, &options, request, failure))
		return NULL;

	json_int_t calm_p99 = run_calm(&parallel, rig, SIM_MESSAGES);
	const struct histogram before = rig->results->flows[SIM_MESSAGES].latency;
	struct histogram flooded = {0};

	sim_set_rate(rig->sim, SIM_ROGUE, FLOOD_RATE);
	parallel_run_for(&parallel, 1000 * request->seconds);
	add_latencies_since(&flooded, rig, SIM_MESSAGES, &before);
	return compare(&parallel, SIM_MESSAGES, calm_p99, p99_of(&flooded));
}

/* The voice frames while the events of a flow are being worked off. */
static json_t *voice_during(struct rig *rig, enum sim_flow_kind kind)
{
	const struct sim_flow *job = &rig->results->flows[kind];
	struct histogram busy = {0};
	struct parallel parallel;
	json_int_t calm_p99 = run_calm(&parallel, rig, SIM_FRAMES);

	while (!job->received && rig->results->phase == SIM_TRAFFIC)
		parallel_run_for(&parallel, 1);

	/* The milliseconds in which the job waits for a timer would only dilute the figure. */
	while (job->received + job->refused < job->sent && rig->results->phase == SIM_TRAFFIC) {
		const struct histogram before = rig->results->flows[SIM_FRAMES].latency;
		uint64_t done = job->received + job->refused;

		parallel_run_for(&parallel, 1);
		if (job->received + job->refused > done)
			add_latencies_since(&busy, rig, SIM_FRAMES, &before);
	}

	json_t *figures = compare(&parallel, SIM_FRAMES, calm_p99, p99_of(&busy));
	json_object_set_new(figures, "job_ms", json_integer(job->latency.max / 1000));
	json_object_set_new(figures, "refused", json_integer((json_int_t)job->refused));
	return figures;
}

/* The HNBs that carry the calls keep their power. */
json_t *measure_storm(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.hnbs = request->count + CALLS,
				      .ues = CALLS,
				      .connections = CALLS,
				      .calls = CALLS,
				      .restarts = request->count};

	return start(rig, &options, request, failure) ? voice_during(rig, SIM_RESTARTS) : NULL;
}

/* The kernel chooses the port. Without one, the simulator refuses to start. */
static void listen_for_warnings(struct config *config)
{
	struct ip_endpoint *local = &config->broadcast.listen;
	struct sockaddr_in chosen = {0};
	socklen_t len = sizeof(chosen);

	*local = (struct ip_endpoint){ip_v4(INADDR_LOOPBACK), 0};

	int probe = tcp_listen(local);
	if (probe >= 0) {
		getsockname(probe, (struct sockaddr *)&chosen, &len);
		close(probe);
	}
	local->port = ntohs(chosen.sin_port);
	config->broadcast.timeout = 60000;
}

json_t *measure_warning(struct rig *rig, const struct request *request, struct failure *failure)
{
	struct sim_options options = {.hnbs = request->count,
				      .ues = CALLS,
				      .connections = CALLS,
				      .calls = CALLS,
				      .warn_at = SIM_RESTARTS_AT};
	struct broadcast *broadcast;

	rig->configure = listen_for_warnings;
	if (!start(rig, &options, request, failure) ||
	    !broadcast_open(&broadcast, rig->config, failure))
		return NULL;
	broadcast_serve(broadcast, rig->gateway);
	/* The broadcast thread may wait for an lcore, so it is left to end with the process. */
	return voice_during(rig, SIM_WARNINGS);
}
