/* What an operator writes: the YAML at start and on reload, the access lists and their changes. */
#include "fuzz.h"

#include "access/readers.h"
#include "base/log.h"
#include "config/text_file.h"

#include <stdlib.h>

static const char started_yaml[] =
	"gateway: {plmn: 001-01, rnc_id: 23}\n"
	"ports:\n"
	"  access: {interface: iuh0, address: 192.0.2.10/24, router: 192.0.2.1}\n"
	"  core: {pci: '0000:3b:00.1', vlan: 100, address: [198.51.100.10/24]}\n"
	"iu:\n"
	"  point_code: 0.23.5\n"
	"  links: [{remote: 198.51.100.1, routing_context: 1}]\n"
	"  msc: [{point_code: 0.23.1, nri: [1-255]}, {point_code: 0.23.2, nri: 256-511}]\n"
	"  sgsn: {point_code: 0.23.4, plmn: [001-01, 001-02]}\n"
	"access: {locations: [001-01/7, 52.5 13.4 900m, 192.0.2.0/24]}\n";

static const char full_list[] =
	"hnb_identity,imsi,hnb_status,access_mode,cell_id,csg_id,source_prefix,permitted_location\n"
	"a@example,001010000000001,allow,closed,7,0x10,192.0.2.0/24,001-01/7/9\n"
	"\"b\\x00\",,block,,,,,52.5 13.4 900m\n";
static const char temporary_list[] = "hnb_identity,IMSI 1,IMSI 2,expires,Note\n"
				     "a,001010000000001,26201 0000000002,2030-01-31T12:00+01:00,x\n"
				     "a,,,31/01/2020\n"
				     "Total: 2\n";
static const char typed_yaml[] =
	"x-link: &link {remote: 198.51.100.1, network_appearance: 0}\n"
	"iu: {links: [{<<: [*link], port: 2_906}]}\n"
	"lcores: {workers: '2-4,6'}\n"
	"access: {columns: {name: note, read_as: unused}, expiry_grace: 1m 30s}\n";
static const char exported_list[] =
	"Members\r\n\r\nIMSI;HNB identity\r\n=\"001010000000002\";a\r\n";
static const char changes[] = "change,hnb_identity,imsi\n"
			      "add,a,001010000000001\n"
			      "remove,a,001010000000001\n"
			      "block,b,\n"
			      "forget,b,\n";

static struct config *started;

/* For free(). */
static struct bytes printed(const struct config *config)
{
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	config_print(config, out);
	fclose(out);
	return (struct bytes){(uint8_t *)text, len};
}

void fuzz_set_up(void)
{
	struct failure failure;

	log_set_level(LOG_LEVEL_ERROR);
	started = config_load(fuzz_file(bytes_of_text(started_yaml)), &failure);
	if (!started)
		fuzz_fail(failure.message);

	struct bytes every_key = printed(started);
	fuzz_seed(every_key);
	free((void *)every_key.data);
	fuzz_seed(bytes_of_text(started_yaml));
	fuzz_seed(bytes_of_text(full_list));
	fuzz_seed(bytes_of_text(exported_list));
	fuzz_seed(bytes_of_text(temporary_list));
	fuzz_seed(bytes_of_text(typed_yaml));
	fuzz_seed(bytes_of_text(changes));
}

static void require_that_it_prints_as_itself(const struct config *config)
{
	struct bytes first = printed(config);
	struct failure failure;
	struct config *again = config_parse(config->path, first, &failure);

	if (!again)
		fuzz_fail(failure.message);

	struct bytes second = printed(again);
	REQUIRE(bytes_equal(first, second));
	free((void *)first.data);
	free((void *)second.data);
	free(again);
}

static void read_settings(const char *path)
{
	struct key_list need_restart;
	struct failure failure = {""};
	struct config *config = config_load(path, &failure);

	REQUIRE(config || failure.message[0]);
	if (!config)
		return;
	require_that_it_prints_as_itself(config);
	free(config);
	config = config_reload(path, started, started, &need_restart, &failure);
	REQUIRE(!config || bytes_equal(BYTES_OF(config->ports), BYTES_OF(started->ports)));
	free(config);
}

/* Whenever the rules are worked out, the counts must agree with them. */
static void require_true_counts(const struct access_lists *lists)
{
	size_t hnbs = 0, members = 0;
	const struct hnb_rule *rule;

	for (size_t cursor = 0; (rule = access_next(lists, &cursor)); hnbs++) {
		REQUIRE(access_find(lists, rule_identity(rule)) == rule);
		for (uint32_t i = 0; i < rule->term_count; i++)
			REQUIRE(rule_has_member(rule, rule->terms[i].imsi) ==
				(rule->terms[i].expires > lists->now));
		members += rule->present_members;
	}
	REQUIRE(hnbs == lists->hnb_count && members == lists->member_count);
}

static void read_lists(const char *path)
{
	struct warnings warnings = {0};
	struct hnb_rule **replaced;
	struct failure failure;
	struct text_file text;
	size_t rows;

	if (!text_file_read(path, (struct file_limits){1}, &text, &failure))
		return;

	struct access_file file = {
		path, {(uint8_t *)text.chars, text.len}, access_create(0), &warnings, &failure};
	access_read_list(&file, &started->access, &rows);
	access_finish(file.lists, 1);
	access_apply_changes(file.lists, access_read_changes(&file));
	require_true_counts(file.lists);
	for (size_t left = access_expire(file.lists, DATE_NEVER - 1, &replaced); left; left--)
		rule_free(replaced[left - 1]);
	free(replaced);
	require_true_counts(file.lists);
	for (size_t i = 0; i < warnings.count; i++)
		REQUIRE(!strpbrk(warnings.items[i].message, "\x1b\r\n"));
	warnings_clear(&warnings);
	access_free(file.lists);
	free(text.chars);
}

void fuzz_one(struct bytes input)
{
	const char *path = fuzz_file(input);

	read_settings(path);
	read_lists(path);
}
