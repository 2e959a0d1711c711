#include "bench.h"

#include "base/parse.h"

static const struct {
	const char *name;
	json_t *(*measure)(uint32_t count, uint32_t workers, uint32_t seconds,
			   struct failure *failure);
} measurements[] = {
	{"relay", measure_relay},
	{"demux", measure_demux},
	{"gtpu", measure_gtpu},
};

int main(int argc, char **argv)
{
	struct failure failure = {"usage: hnbgw-bench relay|demux|gtpu COUNT WORKERS SECONDS; "
				  "scripts/bench runs this"};
	uint32_t count, workers, seconds;
	json_t *figures = NULL;

	if (argc == 5 && parse_number(argv[2], 4000000, &count) &&
	    parse_number(argv[3], MAX_WORKERS, &workers) && parse_number(argv[4], 3600, &seconds) &&
	    count && workers)
		for (size_t i = 0; i < ARRAY_SIZE(measurements); i++)
			if (strcmp(argv[1], measurements[i].name) == 0)
				figures =
					measurements[i].measure(count, workers, seconds, &failure);
	if (!figures) {
		fprintf(stderr, "%s\n", failure.message);
		return EXIT_FAILURE;
	}
	json_dumpf(figures, stdout, JSON_REAL_PRECISION(6));
	putchar('\n');
	json_decref(figures);
	return EXIT_SUCCESS;
}
