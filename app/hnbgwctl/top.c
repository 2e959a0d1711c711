/* `hnbgwctl top` shows rates, which it works out from two successive samples of the counters. */
#include "cell.h"
#include "client.h"
#include "commands.h"

#include "base/parse.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
	BAR_WIDTH = 20,
	MAX_DROP_ROWS = 6,
	MIN_INTERVAL_MS = 10,
};

enum part {
	CORES,
	COUNTERS,
	LINKS,
	NODES,
	PART_COUNT,
};

struct sample {
	json_t *rows[PART_COUNT];
};

struct view {
	struct sample before, now;
	double seconds; /* between the two samples */
	bool terminal;
};

static const char bold[] = "\033[1m", reverse[] = "\033[7m", plain[] = "\033[m";
static const char red[] = "\033[31m", green[] = "\033[32m", yellow[] = "\033[33m";
static const char clear_screen[] = "\033[H\033[J";

static const char *style(const struct view *view, const char *sequence)
{
	return view->terminal ? sequence : "";
}

static void sample_free(struct sample *sample)
{
	for (enum part part = 0; part < PART_COUNT; part++)
		json_decref(sample->rows[part]);
	*sample = (struct sample){0};
}

static bool sample_take(struct sample *sample, const char *socket)
{
	static const char *const listings[PART_COUNT] = {"cores", "counters", "links", "nodes"};
	struct client client;

	for (enum part part = 0; part < PART_COUNT; part++) {
		sample->rows[part] = json_array();
		if (client_open(&client, socket, (const char *[]){"show", listings[part], NULL}))
			while (client_next(&client))
				json_array_append(sample->rows[part],
						  json_object_get(client.line, "row"));
		if (client_close(&client) != EXIT_SUCCESS)
			return false;
	}
	return true;
}

static const json_t *field(const struct sample *sample, enum part part, size_t row,
			   const char *name)
{
	return json_object_get(json_array_get(sample->rows[part], row), name);
}

static double number(const struct view *view, enum part part, size_t row, const char *name)
{
	return json_number_value(field(&view->now, part, row, name));
}

static struct cell text(const struct view *view, enum part part, size_t row, const char *name)
{
	return cell_text(field(&view->now, part, row, name));
}

static double rate(const struct view *view, enum part part, size_t row, const char *name)
{
	double change = number(view, part, row, name) -
			json_number_value(field(&view->before, part, row, name));

	return change > 0 && view->seconds > 0 ? change / view->seconds : 0;
}

static size_t row_count(const struct view *view, enum part part)
{
	return json_array_size(view->now.rows[part]);
}

static size_t counter_row(const struct view *view, const char *name)
{
	size_t row = 0;

	while (row < row_count(view, COUNTERS) &&
	       strcmp(text(view, COUNTERS, row, "name").chars, name) != 0)
		row++;
	return row;
}

static double gauge(const struct view *view, const char *name)
{
	return number(view, COUNTERS, counter_row(view, name), "value");
}

static double counter_rate(const struct view *view, const char *name)
{
	return rate(view, COUNTERS, counter_row(view, name), "value");
}

static void print_summary(const struct view *view)
{
	unsigned long up = (unsigned long)number(view, CORES, 0, "seconds");

	printf("%shnbgw%s  up %lud %02lu:%02lu:%02lu   %.0f HNBs   %.0f UEs   %.0f connections   "
	       "%.0f calls   %.0f tunnels\n",
	       style(view, bold), style(view, plain), up / 86400, up / 3600 % 24, up / 60 % 60,
	       up % 60, gauge(view, "hnbs"), gauge(view, "ues"), gauge(view, "connections"),
	       gauge(view, "cs_bearers"), gauge(view, "ps_bearers"));
	printf("per second: %.0f registrations   %.0f connections   %.0f RANAP   %.0f pages   "
	       "%.0f RTP   %.0f GTP-U\n",
	       counter_rate(view, "hnb_registrations"),
	       counter_rate(view, "connections_established"),
	       counter_rate(view, "ranap_uplink") + counter_rate(view, "ranap_downlink"),
	       counter_rate(view, "pages_sent"),
	       counter_rate(view, "rtp_uplink_packets") +
		       counter_rate(view, "rtp_downlink_packets"),
	       counter_rate(view, "gtpu_uplink_packets") +
		       counter_rate(view, "gtpu_downlink_packets"));
}

static void print_heading(const struct view *view, const char *heading)
{
	printf("\n%s%-96s%s\n", style(view, reverse), heading, style(view, plain));
}

static void print_bar(const struct view *view, double share)
{
	int filled = (int)(share * BAR_WIDTH + 0.5);
	const char *colour = share < 0.6 ? green : share < 0.85 ? yellow : red;

	printf("[%s", style(view, colour));
	for (int i = 0; i < BAR_WIDTH; i++)
		putchar(i < filled ? '|' : ' ');
	printf("%s] %5.1f%%", style(view, plain), 100 * share);
}

static void print_core(const struct view *view, size_t row)
{
	double busy = rate(view, CORES, row, "busy_seconds");

	printf("%5zu %-11s %3s ", row, text(view, CORES, row, "role").chars,
	       text(view, CORES, row, "cpu").chars);
	print_bar(view, MIN(busy, 1));
	printf(" %7.0f %8.0f %9.0f %9.0f %7.0f\n", number(view, CORES, row, "hnbs"),
	       number(view, CORES, row, "ues"),
	       rate(view, CORES, row, "messages_received") +
		       rate(view, CORES, row, "messages_sent"),
	       rate(view, CORES, row, "packets_received") + rate(view, CORES, row, "packets_sent"),
	       rate(view, CORES, row, "drops"));
}

/* Prints the name, state, address and traffic of a link or a node. */
static void print_peer(const struct view *view, enum part part, size_t row)
{
	struct cell state = text(view, part, row, "state");
	bool well = strcmp(state.chars, part == LINKS ? "active" : "up") == 0;

	printf("%-17.17s %s%-12s%s %-34.34s %11s %9.0f %8.0f\n",
	       part == LINKS ? text_printf("link %zu", row).chars
			     : text(view, part, row, "name").chars,
	       style(view, well ? green : red), state.chars, style(view, plain),
	       text(view, part, row, part == LINKS ? "remote" : "point_code").chars,
	       text(view, part, row, "connections").chars, rate(view, part, row, "received"),
	       rate(view, part, row, "sent"));
}

static void print_drops(const struct view *view)
{
	unsigned shown = 0;

	for (size_t row = 0; row < row_count(view, COUNTERS) && shown < MAX_DROP_ROWS; row++) {
		double per_second = rate(view, COUNTERS, row, "value");

		if (per_second <= 0 || strcmp(text(view, COUNTERS, row, "kind").chars, "drop") != 0)
			continue;
		if (!shown++)
			print_heading(view, "DROPS/s REASON");
		printf("%s%7.1f %s%s\n", style(view, red), per_second,
		       text(view, COUNTERS, row, "name").chars, style(view, plain));
	}
}

static void print_view(struct view *view)
{
	view->seconds = number(view, CORES, 0, "seconds") -
			json_number_value(field(&view->before, CORES, 0, "seconds"));
	fputs(style(view, clear_screen), stdout);
	print_summary(view);
	print_heading(view, "LCORE ROLE        CPU LOAD                             HNBS      UES"
			    "    MSGS/s    PKTS/s DROPS/s");
	for (size_t row = 0; row < row_count(view, CORES); row++)
		print_core(view, row);
	print_heading(view, "PEER              STATE        ADDRESS                            "
			    "CONNECTIONS      IN/s    OUT/s");
	for (enum part part = LINKS; part <= NODES; part++)
		for (size_t row = 0; row < row_count(view, part); row++)
			print_peer(view, part, row);
	print_drops(view);
	putchar('\n');
	fflush(stdout);
}

static bool watch(const char *socket, uint32_t interval, uint32_t count)
{
	struct view view = {.terminal = isatty(STDOUT_FILENO)};
	bool good = sample_take(&view.now, socket);

	for (; good && count; count--) {
		sample_free(&view.before);
		view.before = view.now;
		view.now = (struct sample){0};
		nanosleep(&(struct timespec){interval / 1000, interval % 1000 * 1000000L}, NULL);
		good = sample_take(&view.now, socket);
		if (good)
			print_view(&view);
	}
	sample_free(&view.before);
	sample_free(&view.now);
	return good;
}

int run_top(const struct options *options)
{
	uint32_t interval = 1000, count = UINT32_MAX;

	if (options->words[1] || options->json)
		return usage_error("top takes only --interval and --count");
	if (options->interval &&
	    !(parse_duration(options->interval, &interval) && interval >= MIN_INTERVAL_MS))
		return usage_error("--interval takes a time of at least %dms, such as 2s",
				   MIN_INTERVAL_MS);
	if (options->count && !parse_number(options->count, UINT32_MAX, &count))
		return usage_error("--count takes a number");
	return watch(options->socket, interval, count) ? EXIT_SUCCESS : EXIT_FAILURE;
}
