#include "bench.h"

#include "base/parse.h"

static const struct {
	const char *name;
	measurement *measure;
} measurements[] = {
	{"relay", measure_relay},
	{"relay-in-turns", measure_relay_in_turns},
	{"relay-with-state", measure_relay_with_state},
	{"deep-relay", measure_deep_relay},
	{"registration", measure_registration},
	{"paging", measure_paging},
	{"stalls", measure_stalls},
	{"tunnels", measure_tunnels},
	{"overload", measure_overload},
	{"ignored-overload", measure_ignored_overload},
	{"flood", measure_flood},
	{"storm", measure_storm},
	{"warning", measure_warning},
	{"demux", measure_demux},
	{"gtpu", measure_gtpu},
	{"count-relay", count_relay},
	{"count-relay-with-state", count_relay_with_state},
	{"count-demux", count_demux},
	{"count-gtpu", count_gtpu},
};

static bool names(const char *word, const char *name, struct request *request)
{
	request->ipv6 = strcmp(word, text_printf("%s-ipv6", name).chars) == 0;
	return request->ipv6 || strcmp(word, name) == 0;
}

static bool parse_request(char **words, struct request *request)
{
	return parse_number(words[0], 4000000, &request->count) && request->count &&
	       parse_number(words[1], MAX_WORKERS, &request->workers) && request->workers &&
	       parse_number(words[2], 3600, &request->seconds);
}

int main(int argc, char **argv)
{
	static struct rig rig;
	struct failure failure = {"usage: hnbgw-bench MEASUREMENT[-ipv6] COUNT WORKERS SECONDS; "
				  "scripts/bench runs this"};
	struct request request;
	json_t *figures = NULL;

	if (argc == 5 && parse_request(argv + 2, &request))
		for (size_t i = 0; i < ARRAY_SIZE(measurements); i++)
			if (names(argv[1], measurements[i].name, &request))
				figures = measurements[i].measure(&rig, &request, &failure);
	if (!figures) {
		fprintf(stderr, "%s\n", failure.message);
		return EXIT_FAILURE;
	}
	json_dumpf(figures, stdout, JSON_REAL_PRECISION(6));
	putchar('\n');
	json_decref(figures);
	return EXIT_SUCCESS;
}
