/* The simulator's results, as a table and as JSON. */
#include "sim/sim.h"

#include <inttypes.h>
#include <jansson.h>

static const struct {
	const char *key, *title;
} flow_names[SIM_FLOWS] = {
	[SIM_MESSAGES] = {"messages", "RANAP messages"},
	[SIM_PAGES] = {"pages", "Pages"},
	[SIM_CHURN] = {"reconnections", "Reconnections"},
	[SIM_REGISTRATIONS] = {"registrations", "UE registrations"},
	[SIM_HANDOVERS] = {"handovers", "Handovers"},
	[SIM_ATTEMPTS] = {"call_attempts", "Call attempts"},
	[SIM_EMERGENCIES] = {"emergency_calls", "Emergency calls"},
	[SIM_RESTARTS] = {"restarts", "HNB restarts"},
	[SIM_WARNINGS] = {"warnings", "Cells warned"},
	[SIM_FRAMES] = {"voice_frames", "Voice frames"},
	[SIM_PACKETS] = {"gtpu_packets", "GTP-U packets"},
	[SIM_INITS] = {"inits", "Flooded INITs"},
	[SIM_ROGUE] = {"rogue_packets", "Rogue packets"},
};

static double per_second(uint64_t count, const struct sim_results *results, enum sim_phase phase)
{
	return results->phase_us[phase] ? 1e6 * (double)count / (double)results->phase_us[phase]
					: 0;
}

static void print_flow(const struct sim_results *results, enum sim_flow_kind kind, FILE *out)
{
	const struct sim_flow *flow = &results->flows[kind];

	fprintf(out, "%-16s %10" PRIu64 " %10" PRIu64 " %10.0f %8u %8u %8u %8u\n",
		flow_names[kind].title, flow->sent, flow->received,
		per_second(flow->received, results, SIM_TRAFFIC),
		histogram_quantile(&flow->latency, 0.5), histogram_quantile(&flow->latency, 0.99),
		histogram_quantile(&flow->latency, 0.999), flow->latency.max);
	if (flow->refused)
		fprintf(out, "%-16s %21" PRIu64 "\n", "  refused", flow->refused);
	if (flow->unsent)
		fprintf(out, "%-16s %10" PRIu64 "\n", "  not sent", flow->unsent);
	if (flow->repeated)
		fprintf(out, "%-16s %21" PRIu64 "\n", "  came twice", flow->repeated);
}

void sim_print_report(const struct sim_results *results, FILE *out)
{
	fprintf(out, "%-16s %10u at %.0f/s\n", "HNBs registered", results->hnbs,
		per_second(results->hnbs, results, SIM_REGISTERING_HNBS));
	fprintf(out, "%-16s %10u at %.0f/s\n", "UEs registered", results->ues,
		per_second(results->ues, results, SIM_REGISTERING_UES));
	fprintf(out, "%-16s %10u at %.0f/s\n", "Connections", results->connections,
		per_second(results->connections, results, SIM_CONNECTING));
	if (results->bearers)
		fprintf(out, "%-16s %10u at %.0f/s\n", "Bearers", results->bearers,
			per_second(results->bearers, results, SIM_ASSIGNING));
	fprintf(out, "\n%-16s %10s %10s %10s %8s %8s %8s %8s\n", "", "sent", "received",
		"per second", "p50 us", "p99 us", "p99.9 us", "max us");
	for (enum sim_flow_kind kind = 0; kind < SIM_FLOWS; kind++)
		if (results->flows[kind].sent || results->flows[kind].unsent)
			print_flow(results, kind, out);
	if (results->flows[SIM_FRAMES].sent)
		fprintf(out, "\nLongest gap in voice: %" PRIu64 " ms\n",
			results->voice_gap_us / 1000);
	if (results->hnbs_lost || results->calls_lost)
		fprintf(out, "HNBs lost: %" PRIu64 ", calls lost: %u\n", results->hnbs_lost,
			results->calls_lost);
	if (results->lost_silently)
		fprintf(out, "Messages lost on connections that went on: %" PRIu64 "\n",
			results->lost_silently);
	fprintf(out, "\nLost or wrong: %" PRIu64 "\n", sim_lost(results));
}

static json_t *flow_json(const struct sim_results *results, const struct sim_flow *flow)
{
	const struct histogram *latency = &flow->latency;

	/* clang-format off */
	return json_pack("{sI sI sI sI sI sf s{sI sI sI sI}}",
		"sent", (json_int_t)flow->sent,
		"received", (json_int_t)flow->received,
		"refused", (json_int_t)flow->refused,
		"unsent", (json_int_t)flow->unsent,
		"repeated", (json_int_t)flow->repeated,
		"per_second", per_second(flow->received, results, SIM_TRAFFIC),
		"latency_us",
			"p50", (json_int_t)histogram_quantile(latency, 0.5),
			"p99", (json_int_t)histogram_quantile(latency, 0.99),
			"p999", (json_int_t)histogram_quantile(latency, 0.999),
			"max", (json_int_t)latency->max);
	/* clang-format on */
}

void sim_print_json(const struct sim_results *results, FILE *out)
{
	/* clang-format off */
	json_t *json = json_pack("{si si si si sf sf sf sI sI sI sI sI si sI ss?}",
		"hnbs", results->hnbs,
		"ues", results->ues,
		"connections", results->connections,
		"bearers", results->bearers,
		"hnbs_per_second", per_second(results->hnbs, results, SIM_REGISTERING_HNBS),
		"ues_per_second", per_second(results->ues, results, SIM_REGISTERING_UES),
		"connections_per_second", per_second(results->connections, results, SIM_CONNECTING),
		"lost", (json_int_t)sim_lost(results),
		"wrong", (json_int_t)results->wrong,
		"lost_silently", (json_int_t)results->lost_silently,
		"hnbs_lost", (json_int_t)results->hnbs_lost,
		"connections_lost", (json_int_t)results->connections_lost,
		"calls_lost", results->calls_lost,
		"voice_gap_us", (json_int_t)results->voice_gap_us,
		"failure", results->failure.message[0] ? results->failure.message : NULL);
	/* clang-format on */

	for (enum sim_flow_kind kind = 0; kind < SIM_FLOWS; kind++)
		json_object_set_new(json, flow_names[kind].key,
				    flow_json(results, &results->flows[kind]));
	json_dumpf(json, out, JSON_INDENT(2) | JSON_REAL_PRECISION(9));
	fputc('\n', out);
	json_decref(json);
}
