/*
 * The RADIUS codec, and all that reads a decoded packet. The input is a series of packets. They are
 * passed on as if they were authentic, since the fuzzer cannot guess an authenticator.
 */
#include "fuzz.h"

#include "access/tunnel_names.h"
#include "base/log.h"
#include "radius/aaa_entries.h"
#include "radius/accounting.h"
#include "radius/tunnel_records.h"

#define SECRET bytes_of_text("secret")
#define IDENTITY bytes_of_text("1@example.org")

static struct config config = {
	.security_gateway = {.patterns = {{"O=*, CN={id}.example.org", "{id}@example.org"}},
			     .patterns_count = 1,
			     .stop_grace = 2,
			     .max_tunnels = 8},
	.aaa = {.cache_lifetime = 1000, .dead_time = 100},
	.limits.hnbs = 8,
};

static struct radius_host host = {&config};
static struct tunnels tunnels;
static struct accounting accounting;
static struct aaa_entries entries;

static void put_accounting(struct writer *series, enum radius_status status)
{
	WRITER(out, RADIUS_MAX_SIZE);

	radius_begin(&out, RADIUS_ACCOUNTING_REQUEST, 1);
	radius_put_number(&out, RADIUS_ACCT_STATUS_TYPE, status);
	radius_put(&out, RADIUS_USER_NAME, bytes_of_text("O=Operator, CN=1.example.org"));
	radius_put(&out, RADIUS_ACCT_SESSION_ID, bytes_of_text("session"));
	radius_put(&out, RADIUS_NAS_IDENTIFIER, bytes_of_text("segw"));
	radius_put_number(&out, RADIUS_FRAMED_IP_ADDRESS, 0x64400001);
	radius_put(&out, RADIUS_FRAMED_IPV6_PREFIX,
		   BYTES_OF(((uint8_t[]){0, 48, 0x20, 1, 0xd, 0xb8, 0, 1})));
	if (status == RADIUS_INTERIM_UPDATE)
		radius_put(&out, RADIUS_FRAMED_IPV6_ADDRESS,
			   BYTES_OF(((uint8_t[IP_V6_SIZE]){0x20, 1, 0xd, 0xb8})));
	put_bytes(series, radius_finish(&out, NULL, SECRET));
}

static void put_entry(struct writer *series, enum radius_code code)
{
	static const char *const columns[] = {
		"imsi=001010000000001",	      "access_mode=closed",	     "csg_id=7",
		"expires=2090-01-01",	      "permitted_location=001-01/7", "tunnel_identity=box",
		"source_prefix=100.64.0.0/10"};
	WRITER(out, RADIUS_MAX_SIZE);

	radius_begin(&out, code, 1);
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		radius_put(&out, RADIUS_FILTER_ID, bytes_of_text(columns[i]));
	put_bytes(series, radius_finish(&out, NULL, SECRET));
}

static void seed_record(void *argument, struct bytes key, struct bytes value)
{
	WRITER(out, RADIUS_MAX_SIZE);

	put_bytes(&out, key);
	put_bytes(&out, value);
	fuzz_seed(written(&out));
}

void fuzz_set_up(void)
{
	static const enum radius_status statuses[] = {RADIUS_START, RADIUS_INTERIM_UPDATE,
						      RADIUS_STOP, RADIUS_ACCOUNTING_ON};
	WRITER(series, RADIUS_MAX_SIZE);

	log_set_level(LOG_LEVEL_ERROR);
	for (size_t i = 0; i < ARRAY_SIZE(statuses); i++) {
		put_accounting(&series, statuses[i]);
		fuzz_seed(written(&series));
	}
	series.len = 0;
	put_entry(&series, RADIUS_ACCESS_ACCEPT);
	put_entry(&series, RADIUS_COA_REQUEST);
	fuzz_seed(written(&series));
	tunnel_record_give(&(struct tunnel_facts){{ip_v4(0x64400001), 32}, .name = IDENTITY}, false,
			   seed_record, NULL);
	tunnels_init(&tunnels, &host);
	aaa_entries_init(&entries, &host);
}

/* A packet that is encoded from the same attributes has them again, and only its secret fits it. */
static void encode_again(const struct radius_packet *packet)
{
	struct radius_attribute attribute;
	struct radius_packet copy;
	WRITER(out, RADIUS_MAX_SIZE);

	radius_begin(&out, RADIUS_COA_ACK, packet->identifier);

	size_t header_size = out.len;
	for (struct bytes rest = packet->attributes; radius_next(&rest, &attribute);)
		radius_put(&out, attribute.type, attribute.value);

	struct bytes encoded = radius_finish(&out, packet->authenticator, SECRET);
	if (!encoded.len)
		return;
	REQUIRE(radius_decode(encoded, &copy));
	REQUIRE(bytes_equal(bytes_from(encoded, header_size), packet->attributes));
	REQUIRE(radius_verify(&copy, packet->authenticator, SECRET) == RADIUS_SIGNED);
	REQUIRE(radius_verify(&copy, packet->authenticator, IDENTITY) == RADIUS_FORGED);
}

static void take_packet(const struct radius_packet *packet)
{
	struct bytes name = radius_find(packet, RADIUS_USER_NAME);
	struct aaa_entry *entry = aaa_entry_find(&entries, IDENTITY);

	radius_verify(packet, NULL, SECRET);
	encode_again(packet);
	tunnel_name_proves(hnb_identity_text(name).chars, IDENTITY, NULL, &config.security_gateway);
	if (packet->code == RADIUS_ACCOUNTING_REQUEST)
		accounting_take(&accounting, packet, ip_v4(packet->identifier));
	else if (packet->code == RADIUS_COA_REQUEST)
		aaa_entry_change(&entries, entry, packet);
	else
		aaa_entry_conclude(&entries, entry, packet);
	host.now++;
	tunnels_expire(&tunnels);
}

static void require_readable(void *argument, struct bytes key, struct bytes value)
{
	REQUIRE(tunnel_record_apply(&tunnels, key, value));
	REQUIRE(tunnel_record_apply(&tunnels, key, NO_BYTES));
}

void fuzz_one(struct bytes input)
{
	const struct aaa_holder holder = {1};
	const size_t key_size = MIN(input.len, 1 + IP_V4_SIZE);
	struct radius_packet packet;

	accounting_init(&accounting, &tunnels);
	aaa_entry_hold(&entries, IDENTITY, holder, false);
	TAILQ_INIT(&entries.queue); /* as if the request had been sent */
	aaa_entry_find(&entries, IDENTITY)->question = QUESTION_NONE;

	tunnel_record_apply(&tunnels, bytes_slice(input, 0, key_size), bytes_from(input, key_size));
	for (; radius_decode(input, &packet); input = bytes_from(input, packet.whole.len))
		take_packet(&packet);

	tunnel_records_give_all(&tunnels, require_readable, NULL);
	REQUIRE(!tunnels.pool.in_use);
	aaa_entry_revoke(&entries, aaa_entry_find(&entries, IDENTITY));
	aaa_entry_release(&entries, IDENTITY, holder);
	REQUIRE(!entries.count && !entries.rules->hnb_count);
	aaa_entries_free_replaced_rules(&entries);
	accounting_destroy(&accounting);
	fifo_clear(&host.to_workers[0]);
}
