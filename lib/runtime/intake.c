#include "runtime/intake.h"

#include "base/counters.h"

enum {
	MAX_PACKETS_SIZE = 8 << 20,
	MAX_INITS_SIZE = 256 << 10,
	MIN_PACKETS_FOR_OVERLOAD = 512,
	FIRST_CHUNK = 12,
	CHUNK_INIT = 1,
};

void intake_add(struct intake *intake, millis_t now, struct ip_address source,
		struct ip_address destination, struct bytes sctp)
{
	const struct intake_entry entry = {now, source, destination, sctp.len};
	bool is_init = sctp.len > FIRST_CHUNK && sctp.data[FIRST_CHUNK] == CHUNK_INIT;
	struct fifo *queue = is_init ? &intake->inits : &intake->packets;

	if (fifo_size(queue) >= (is_init ? MAX_INITS_SIZE : MAX_PACKETS_SIZE)) {
		counter_add(is_init ? COUNTER_sctp_inits_shed : COUNTER_sctp_intake_full, 1);
		return;
	}
	fifo_push(queue, BYTES_OF(entry), sctp);
	intake->packet_count += !is_init;
}

struct intake_entry *intake_take(struct intake *intake, bool inits_turn)
{
	bool takes_init = !intake->packet_count || (inits_turn && fifo_words(&intake->inits));
	struct bytes record;

	if (!fifo_pop(takes_init ? &intake->inits : &intake->packets, &record))
		return NULL;
	intake->packet_count -= !takes_init;
	return (struct intake_entry *)(void *)record.data;
}

millis_t intake_delay(const struct intake *intake, millis_t now)
{
	struct bytes oldest;

	if (intake->packet_count < MIN_PACKETS_FOR_OVERLOAD ||
	    !fifo_peek(&intake->packets, &oldest))
		return 0;
	return now - BYTES_AS(struct intake_entry, oldest)->arrived;
}

void intake_clear(struct intake *intake)
{
	fifo_clear(&intake->packets);
	fifo_clear(&intake->inits);
}
