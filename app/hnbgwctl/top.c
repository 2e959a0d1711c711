/* `hnbgwctl top` shows rates, which it works out from two successive samples of the counters. */
#include "cell.h"
#include "client.h"
#include "commands.h"
#include "screen.h"

#include "base/parse.h"

#include <string.h>
#include <unistd.h>

enum {
	/* These two widths hold for 80 columns, and follow the terminal. */
	BAR_WIDTH = 20,
	ADDRESS_WIDTH = 31,
	MAX_ALARM_ROWS = 4,
	MAX_DROP_ROWS = 6,
	MIN_INTERVAL_MS = 10,
};

enum part {
	CORES,
	COUNTERS,
	LINKS,
	NODES,
	ALARMS,
	PART_COUNT,
};

struct sample {
	json_t *rows[PART_COUNT];
};

struct view {
	struct sample before, now;
	double seconds; /* between the two samples */
	bool terminal;
	FILE *out;
	int columns, column; /* the width of the screen, and how much of it the line has used */
};

static const char bold[] = "\033[1m", reverse[] = "\033[7m", plain[] = "\033[m";
static const char red[] = "\033[31m", green[] = "\033[32m", yellow[] = "\033[33m";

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
	static const char *const listings[PART_COUNT] = {"cores", "counters", "links", "nodes",
							 "alarms"};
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

	return change > 0 && view->before.rows[part] && view->seconds > 0 ? change / view->seconds
									  : 0;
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

/* At most five characters: 99999, 100k, 12.3M. */
static struct text short_number(double value)
{
	if (value < 99999.5)
		return text_printf("%.0f", value);
	if (value < 9999.5e3)
		return text_printf("%.0fk", value / 1e3);
	return text_printf(value < 99.95e6 ? "%.1fM" : "%.0fM", value / 1e6);
}

/* Adds to the summary, on a new line if this one is full. */
static void print_item(struct view *view, const char *colour, struct text item)
{
	int width = (int)strlen(item.chars);

	if (view->column && view->column + 3 + width > view->columns) {
		fputc('\n', view->out);
		view->column = 0;
	}
	fprintf(view->out, "%s%s%s%s", view->column ? "   " : "", style(view, colour), item.chars,
		style(view, plain));
	view->column += width + (view->column ? 3 : 0);
}

static void print_figure(struct view *view, double value, const char *name)
{
	print_item(view, plain, text_printf("%.0f %s", value, name));
}

static bool has_alarm(const struct view *view, const char *name)
{
	for (size_t row = 0; row < row_count(view, ALARMS); row++)
		if (strcmp(text(view, ALARMS, row, "alarm").chars, name) == 0)
			return true;
	return false;
}

static void print_summary(struct view *view)
{
	unsigned long up = (unsigned long)number(view, CORES, 0, "seconds");

	view->column = 0;
	print_item(view, bold,
		   text_printf("hnbgw  up %lud %02lu:%02lu:%02lu", up / 86400, up / 3600 % 24,
			       up / 60 % 60, up % 60));
	if (has_alarm(view, "gateway_draining"))
		print_item(view, yellow, (struct text){"DRAINING"});
	print_figure(view, gauge(view, "hnbs"), "HNBs");
	print_figure(view, gauge(view, "ues"), "UEs");
	print_figure(view, gauge(view, "connections"), "connections");
	print_figure(view, gauge(view, "cs_bearers"), "calls");
	print_figure(view, gauge(view, "ps_bearers"), "tunnels");
	view->column = view->columns;
	print_item(view, plain,
		   text_printf("per second: %.0f registrations",
			       counter_rate(view, "hnb_registrations")));
	print_figure(view, counter_rate(view, "connections_established"), "connections");
	print_figure(view,
		     counter_rate(view, "ranap_uplink") + counter_rate(view, "ranap_downlink"),
		     "RANAP");
	print_figure(view, counter_rate(view, "pages_sent"), "pages");
	print_figure(view,
		     counter_rate(view, "rtp_uplink_packets") +
			     counter_rate(view, "rtp_downlink_packets"),
		     "RTP");
	print_figure(view,
		     counter_rate(view, "gtpu_uplink_packets") +
			     counter_rate(view, "gtpu_downlink_packets"),
		     "GTP-U");
	fputc('\n', view->out);
}

/* The width of the one column of a table that takes up what the screen has more or less than 80. */
static int fitted(const struct view *view, int usual_width)
{
	return MAX(4, usual_width + MIN(view->columns - SCREEN_USUAL_COLUMNS, 40));
}

static void print_heading(const struct view *view, const char *left, int width, const char *middle,
			  const char *right)
{
	fprintf(view->out, "\n%s%s%-*.*s%s%s\n", style(view, reverse), left, width, width, middle,
		right, style(view, plain));
}

static void print_bar(const struct view *view, double share)
{
	int width = fitted(view, BAR_WIDTH), filled = (int)(share * width + 0.5);
	const char *colour = share < 0.6 ? green : share < 0.85 ? yellow : red;

	fprintf(view->out, "[%s", style(view, colour));
	for (int i = 0; i < width; i++)
		fputc(i < filled ? '|' : ' ', view->out);
	fprintf(view->out, "%s] %3.0f%%", style(view, plain), 100 * share);
}

static void print_core(const struct view *view, size_t row)
{
	const double figures[] = {
		number(view, CORES, row, "hnbs"),
		number(view, CORES, row, "ues"),
		rate(view, CORES, row, "messages_received") +
			rate(view, CORES, row, "messages_sent"),
		rate(view, CORES, row, "packets_received") + rate(view, CORES, row, "packets_sent"),
		rate(view, CORES, row, "drops"),
	};
	double busy = rate(view, CORES, row, "busy_seconds");

	fprintf(view->out, "%5zu %-11s %3s ", row, text(view, CORES, row, "role").chars,
		text(view, CORES, row, "cpu").chars);
	print_bar(view, MIN(busy, 1));
	for (size_t i = 0; i < ARRAY_SIZE(figures); i++)
		fprintf(view->out, " %*s", i + 1 < ARRAY_SIZE(figures) ? 5 : 6,
			short_number(figures[i]).chars);
	fputc('\n', view->out);
}

/* Prints the name, state, address and traffic of a link or a node. */
static void print_peer(const struct view *view, enum part part, size_t row)
{
	struct cell state = text(view, part, row, "state");
	bool well = strcmp(state.chars, part == LINKS ? "active" : "up") == 0;
	int width = fitted(view, ADDRESS_WIDTH);

	fprintf(view->out, "%-17.17s %s%-12.12s%s %-*.*s %5s %5s %5s\n",
		part == LINKS ? text_printf("link %s", text(view, part, row, "name").chars).chars
			      : text(view, part, row, "name").chars,
		style(view, well ? green : red), state.chars, style(view, plain), width, width,
		text(view, part, row, part == LINKS ? "remote" : "point_code").chars,
		part == LINKS ? "-" : short_number(number(view, part, row, "connections")).chars,
		short_number(rate(view, part, row, "received")).chars,
		short_number(rate(view, part, row, "sent")).chars);
}

/* The gateway lists the gravest first. */
static void print_alarms(const struct view *view)
{
	size_t count = row_count(view, ALARMS);
	int width = fitted(view, 71);

	if (count)
		print_heading(view, "SEVERITY ", width, text_printf("ALARMS (%zu)", count).chars,
			      "");
	for (size_t row = 0; row < MIN(count, MAX_ALARM_ROWS); row++) {
		struct cell severity = text(view, ALARMS, row, "severity");

		fprintf(view->out, "%s%-8s%s %.*s\n",
			style(view, strcmp(severity.chars, "warning") == 0 ? yellow : red),
			severity.chars, style(view, plain), width,
			text(view, ALARMS, row, "cause").chars);
	}
}

static void print_drops(const struct view *view)
{
	unsigned shown = 0;

	for (size_t row = 0; row < row_count(view, COUNTERS) && shown < MAX_DROP_ROWS; row++) {
		double per_second = rate(view, COUNTERS, row, "value");

		if (per_second <= 0 || strcmp(text(view, COUNTERS, row, "kind").chars, "drop") != 0)
			continue;
		if (!shown++)
			print_heading(view, "DROPS/s ", fitted(view, 72), "REASON", "");
		fprintf(view->out, "%s%7.1f %s%s\n", style(view, red), per_second,
			text(view, COUNTERS, row, "name").chars, style(view, plain));
	}
}

static void draw(struct view *view)
{
	char *picture = NULL;
	size_t len = 0;

	view->columns = screen_columns();
	view->seconds = number(view, CORES, 0, "seconds") -
			json_number_value(field(&view->before, CORES, 0, "seconds"));
	view->out = open_memstream(&picture, &len);
	if (!view->out)
		return;
	print_summary(view);
	print_alarms(view);
	print_heading(view, "LCORE ROLE        CPU ", fitted(view, BAR_WIDTH) + 7, "LOAD",
		      "  HNBS   UES MSG/s PKT/s DROP/s");
	for (size_t row = 0; row < row_count(view, CORES); row++)
		print_core(view, row);
	print_heading(view, "PEER              STATE        ", fitted(view, ADDRESS_WIDTH),
		      "ADDRESS", " CONNS  IN/s OUT/s");
	for (enum part part = LINKS; part <= NODES; part++)
		for (size_t row = 0; row < row_count(view, part); row++)
			print_peer(view, part, row);
	print_drops(view);
	fputc('\n', view->out);
	fclose(view->out);
	screen_draw(picture);
	free(picture);
}

/* Returns false if the user has quit. */
static bool wait_for_interval(struct view *view, uint32_t interval)
{
	millis_t until = screen_now() + interval;
	enum screen_event event;

	while ((event = screen_wait(until)) == SCREEN_RESIZED)
		draw(view);
	return event != SCREEN_QUIT;
}

static bool watch(const char *socket, uint32_t interval, uint32_t count)
{
	struct view view = {.terminal = isatty(STDOUT_FILENO)};
	bool good = sample_take(&view.now, socket);

	screen_open();
	if (good && count && view.terminal)
		draw(&view);
	for (; good && count && wait_for_interval(&view, interval); count--) {
		sample_free(&view.before);
		view.before = view.now;
		view.now = (struct sample){0};
		good = sample_take(&view.now, socket);
		if (good)
			draw(&view);
	}
	screen_close();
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
