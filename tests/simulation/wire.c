/* SCTP as the gateway's logic sees it: ordered queues that are slow, refuse messages, and end. */
#include "world.h"

#include "iuh/hnb.h"

#include <stdlib.h>
#include <xxhash.h>

struct label {
	uint32_t ppid, handled;
};

static void show(const char *direction, const struct association *association, uint32_t ppid,
		 struct bytes message)
{
	char hex[2 * 48 + 1] = "";
	struct m3ua_message m3ua;
	struct mtp_transfer transfer;

	if (world.simulation.tap)
		world.simulation.tap(ppid, message);
	if (!world.simulation.verbose)
		return;
	if (ppid == PPID_M3UA && m3ua_decode(message, &m3ua) == M3UA_NO_ERROR &&
	    m3ua_find_transfer(&m3ua, &transfer))
		message = transfer.data;
	for (size_t i = 0; i < message.len && 2 * i + 1 < sizeof(hex); i++)
		snprintf(hex + 2 * i, 3, "%02x", message.data[i]);
	if (association->station)
		narrate("%s HNB %u, PPID %u: %s", direction, station_index(association->station),
			ppid, hex);
	else
		narrate("%s the core: %s", direction, hex);
}

static bool pop(struct fifo *queue, struct label *label, struct bytes *message)
{
	if (!fifo_pop(queue, message))
		return false;
	*label = *BYTES_AS(struct label, *message);
	*message = bytes_from(*message, sizeof(*label));
	return true;
}

/* While an HNB's input is held, what it has sent may be delivered and yet not handled. */
static void note_what_is_handled(struct association *association)
{
	const struct station *station = association->station;
	const struct hnb *hnb = pool_find(&station->shard->hnbs, station->handle);

	if (!hnb_holds_input(hnb) && !fifo_words(&hnb->held))
		association->handled = association->delivered;
}

static bool is_ending(const struct association *association)
{
	return association->is_closing || association->is_aborted;
}

static bool send_message(struct association *association, unsigned stream, uint32_t ppid,
			 struct bytes message, bool more)
{
	if (world.is_cut_off || association->is_ghost)
		return !association->is_aborted;
	if (!association->is_up)
		broken("the gateway sends on an association that is down");
	EXPECT(message.len, "the gateway sends an empty message");
	if (ppid == PPID_RUA)
		station_check_order(message);
	if (is_ending(association) || mishap(association->station ? 250 : 8))
		return false;
	if (association->station)
		note_what_is_handled(association);
	show("to", association, ppid, message);
	world.digest = XXH3_64bits_withSeed(message.data, message.len, world.digest);
	association->given++;
	fifo_push(&association->from_gateway,
		  BYTES_OF(((struct label){ppid, association->handled})), message);
	return true;
}

static void close_association(struct association *association)
{
	association->is_closing |= !world.is_cut_off;
}

static void abort_association(struct association *association)
{
	association->is_aborted |= !world.is_cut_off;
}

static unsigned stream_count(const struct association *association)
{
	return 2;
}

static struct path_status status(const struct association *association)
{
	return (struct path_status){.peer_window = MESSAGE_SIZE};
}

static void read_numbers(const struct association *association, struct association_numbers *numbers)
{
	*numbers = (struct association_numbers){.own_tag = association->tag,
						.peer_tag = association->tag,
						.next_tsn = association->given + 1,
						.acknowledged_tsn = association->taken,
						.received_tsn = association->delivered,
						.streams_in = 1,
						.is_complete = !is_ending(association)};
}

const struct transport wire_transport = {send_message,	    is_ending,	  close_association,
					 abort_association, stream_count, status,
					 read_numbers};

void wire_send(struct association *association, uint32_t ppid, struct bytes message)
{
	association->sent++;
	fifo_push(&association->to_gateway, BYTES_OF((struct label){ppid}), message);
}

void wire_clear(struct association *association)
{
	fifo_clear(&association->to_gateway);
	fifo_clear(&association->from_gateway);
	*association = (struct association){0};
}

/* For free(). In a block of its own size, a read past its end is caught. */
static struct bytes arrival_of(struct bytes message)
{
	uint8_t *copy = must_copy(message.data, message.len);

	while (world.garbles && mishap(6)) {
		unsigned offset = choose(message.len);

		copy[offset] = choose(2) ? choose(256) : copy[offset] ^ 1U << choose(8);
	}
	return (struct bytes){copy, message.len};
}

static bool has_ended(const struct association *association)
{
	return association->is_aborted ||
	       (association->is_closing && !fifo_words(&association->from_gateway));
}

bool station_uplink_step(struct station *station)
{
	struct association *association = &station->association;
	struct bytes message;
	struct label label;

	if (has_ended(association)) {
		station_lose_association(station);
		return true;
	}
	if (!pop(&association->to_gateway, &label, &message))
		return false;
	message = arrival_of(message);
	show("from", association, label.ppid, message);
	association->delivered++;
	note_what_is_handled(association);
	NOTE_CHANGE(station->shard, association, pool_find(&station->shard->hnbs, station->handle));
	shard_receive(station->shard, station->handle, label.ppid, message);
	free((void *)message.data);
	return true;
}

bool station_downlink_step(struct station *station)
{
	struct bytes message;
	struct label label;

	if (!pop(&station->association.from_gateway, &label, &message))
		return false;
	station->association.taken++;
	station_receive(station, label.ppid, message, label.handled);
	return true;
}

bool link_connect(void *context, unsigned link)
{
	world.connecting[link] = !mishap(8);
	return world.connecting[link];
}

/* SCTP gives back what the peer has not had. */
static void end_link(unsigned link)
{
	struct bytes message;
	struct label label;

	narrate("link %u ends", link);
	while (pop(&world.links[link].from_gateway, &label, &message))
		iu_link_undelivered(world.iu, link, message);
	wire_clear(&world.links[link]);
	iu_link_down(world.iu, link);
	for (unsigned i = 1; !world.iu->carrying && i <= world.call_count; i++)
		world.calls[i].may_lose_uplink = true;
}

bool link_deliver(unsigned link)
{
	struct association *association = &world.links[link];
	struct bytes message;
	struct label label;

	if (!pop(&association->from_gateway, &label, &message))
		return false;
	association->taken++;
	core_receive(association, message);
	return true;
}

bool link_uplink_step(unsigned link)
{
	struct association *association = &world.links[link];

	if (has_ended(association)) {
		end_link(link);
	} else if (link_deliver(link)) {
		return true;
	} else if (world.connecting[link]) {
		world.connecting[link] = false;
		association->is_up = true;
		association->tag = ++world.last_tag;
		iu_link_up(world.iu, link, association);
	} else {
		return false;
	}
	return true;
}

bool link_downlink_step(unsigned link)
{
	struct association *association = &world.links[link];
	struct bytes message;
	struct label label;

	if (!pop(&association->to_gateway, &label, &message)) {
		if (world.iu->links[link].state != LINK_ACTIVE ||
		    !fifo_pop(&world.downlink, &message))
			return false;
	}
	message = arrival_of(message);
	show("from", association, PPID_M3UA, message);
	iu_link_receive(world.iu, link, message);
	free((void *)message.data);
	return true;
}
