/* The ends of the ranges of references and Context-IDs, which no scenario reaches. */
#include "unit.h"

#include "iu/internal.h"
#include "iuh/lifecycle/contexts.h"
#include "iuh/output/hnb.h"
#include "iuh/procedures/hnb_registration.h"
#include "iuh/procedures/ue_registration.h"
#include "iuh/ue.h"

#include <stdlib.h>

static const char yaml[] =
	"gateway: {plmn: 001-01, rnc_id: 1}\n"
	"lcores: {workers: [any, any, any]}\n"
	"ports:\n"
	"  access: {interface: a, address: 198.18.0.1/24}\n"
	"  core: {interface: b, address: 198.19.0.1/24}\n"
	"iu: {point_code: 1, links: {remote: 198.19.0.2}, msc: {point_code: 2}}\n";

static struct config *load(void)
{
	struct failure failure;

	return config_parse("test", (struct bytes){(const uint8_t *)yaml, strlen(yaml)}, &failure);
}

static uint32_t next_reference(struct iu *iu)
{
	struct fifo queue = {0};
	struct message request = {0}, answer = {0};

	MESSAGE_SEND(&queue, TO_IU, open_connection, OCTETS(1), .connection = 1);
	assert_true(message_receive(&queue, &request));
	iu_handle_message(iu, 0, &request);
	fifo_clear(&queue);
	assert_true(message_receive(&iu->directory->to_workers[0], &answer));
	/* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the assertion has passed */
	return MESSAGE_BODY(&answer, connection_routed)->connection.reference;
}

TEST(references_wrap_and_skip_those_in_use)
{
	struct config *config = load();
	struct directory *directory = directory_create(config);
	struct iu *iu = iu_create(config, &(struct iu_host){0}, directory, 1);

	iu->selections[DOMAIN_CS].up = 1;
	iu->references.last = 0;
	assert_int_equal(next_reference(iu), 1);
	iu->references.last = 0x7ffffe;
	assert_int_equal(next_reference(iu), 0x7fffff);
	assert_int_equal(next_reference(iu), 2);
	iu_destroy(iu);
	directory_destroy(directory);
	free(config);
}

static bool accept_all(struct association *association, unsigned stream, uint32_t ppid,
		       struct bytes message, bool more)
{
	return true;
}

static uint32_t next_context_id(struct shard *shard, struct hnb *hnb, const char *imsi)
{
	ue_register(shard, hnb,
		    &(struct ue_registration){.identity = ue_identity_of_imsi(imsi_parse(imsi))});
	return ue_context_id(TAILQ_LAST(&hnb->ues, ue_list));
}

static void deliver(struct shard *shard, struct fifo *queue)
{
	for (struct message message; message_receive(queue, &message);)
		shard_handle_core_message(shard, &message);
	fifo_clear(queue);
}

TEST(context_id_that_is_in_use_or_lent_is_not_given_again)
{
	struct fifo queue = {0};
	static const struct transport transport = {.send = accept_all};
	struct config *config = load();
	struct access_lists *lists = access_create(0);
	struct shard *shard = shard_create(config, lists, &transport, 2, 1);
	handle_t handle = shard_association_up(shard, NULL, &(struct ip_endpoint){0}, false);
	struct hnb *hnb = pool_find(&shard->hnbs, handle);

	registration_request(shard, hnb,
			     &(struct hnbap_message){.hnb_identity = OCTETS('a'),
						     .cell = {.area.plmn = config->gateway.plmn,
							      .access_mode = ACCESS_OPEN}});
	MESSAGE_SEND(&queue, TO_WORKER, claim_result, NO_BYTES, handle);
	deliver(shard, &queue);

	uint32_t in_use = next_context_id(shard, hnb, "001011");
	uint32_t lent = next_context_id(shard, hnb, "001012");
	ue_lend_context_id(shard, ue_find(shard, hnb, lent));
	ue_free(shard, ue_find(shard, hnb, lent), "it has left");
	shard->context_ids.sequence.count = 0; /* so that it draws the same again */
	assert_not_in_set(next_context_id(shard, hnb, "001013"), ((uintmax_t[]){in_use, lent}), 2);
	MESSAGE_SEND(&queue, TO_WORKER, context_ended, NO_BYTES, lent);
	deliver(shard, &queue);
	shard->context_ids.sequence.count = 0;
	assert_int_equal(next_context_id(shard, hnb, "001014"), lent);
	shard_destroy(shard);
	access_free(lists);
	free(config);
}

TEST(message_that_overflows_its_buffer_is_counted_and_not_sent)
{
	static const uint8_t ranap[2 * RANAP_MAX_SIZE];
	uint64_t before = counter_read(counters_here, COUNTER_messages_too_long);

	hnb_send_rua(NULL, &(struct hnb){0}, RUA_CONNECTIONLESS_TRANSFER,
		     &(struct rua_message){.ranap = BYTES_OF(ranap)});
	assert_int_equal(counter_read(counters_here, COUNTER_messages_too_long), before + 1);
}

TEST(context_ids_fill_the_workers_share_and_no_more)
{
	struct context_ids ids;
	uint32_t least = UINT32_MAX, most = 0;

	context_ids_init(&ids, 2, 3);
	for (unsigned i = 0; i < 100000; i++) {
		uint32_t id = context_id_draw(&ids);

		assert_int_equal(id % 3, 2);
		least = MIN(least, id);
		most = MAX(most, id);
	}
	assert_in_range(least, 1, 0xffff);
	assert_in_range(most, 0xff0000, CONTEXT_ID_MASK);
	context_ids_destroy(&ids);
}

/* The vector of SipHash's authors for the octets 0 to 7, under the key of octets 0 to 15. */
TEST(secret_sequence_is_siphash)
{
	struct secret_sequence sequence = {{{0x0706050403020100, 0x0f0e0d0c0b0a0908}},
					   0x0706050403020100};

	assert_int_equal(secret_next(&sequence), 0x93f5f5799a932462);
}

RUN_TESTS(T(message_that_overflows_its_buffer_is_counted_and_not_sent),
	  T(references_wrap_and_skip_those_in_use),
	  T(context_id_that_is_in_use_or_lent_is_not_given_again),
	  T(context_ids_fill_the_workers_share_and_no_more), T(secret_sequence_is_siphash))
