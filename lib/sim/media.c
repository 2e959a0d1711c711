/* Voice and data. Every frame and packet says whose it is, and is checked where it arrives. */
#include "sim/internal.h"

#include "config/bearer_space.h"

enum {
	RTP_HEADER_SIZE = 12,
	IU_UP_HEADER_SIZE = 4,
	AMR_12_2_SIZE = 31,
	FRAME_SIZE = RTP_HEADER_SIZE + IU_UP_HEADER_SIZE + AMR_12_2_SIZE,
	FRAMES_PER_BUNDLE = 8,
	FRAMES_PER_SECOND = 50,
	GTPU_HEADER_SIZE = 8,
	PACKET_SIZE = GTPU_HEADER_SIZE + 78, /* a frame of 128 octets */
	BURST = 256,
	WINDOW = 256, /* With --flood, so many are under way. */
	SILENCE_US = 200000,
};

/* Each frame and packet ends with this, by which the receiver checks and times it. */
struct __attribute__((packed)) stamp {
	uint32_t ue;
	uint32_t sequence;
	uint64_t due_us;
};

static void put_content(struct writer *out, size_t size, const struct stamp *stamp)
{
	uint8_t *filler = put_space(out, size - sizeof(*stamp));

	if (filler)
		memset(filler, (int)(stamp->sequence + stamp->ue), size - sizeof(*stamp));
	put_bytes(out, BYTES_OF(*stamp));
}

/* RTP with an Iu UP PDU of type 0, or a G-PDU. */
static void put_payload(struct writer *out, const struct sim *sim, const struct stamp *stamp,
			uint32_t teid)
{
	if (stamp->ue >= sim->options.calls) {
		put_be32(out, 0x30ff0000 | (PACKET_SIZE - GTPU_HEADER_SIZE));
		put_be32(out, teid);
		put_content(out, PACKET_SIZE - GTPU_HEADER_SIZE, stamp);
		return;
	}
	put_be32(out, 0x80600000 | (uint16_t)stamp->sequence);
	put_be32(out, stamp->sequence * 320);
	put_be32(out, stamp->ue);
	put_be32(out, (stamp->sequence & 15) << 24);
	put_content(out, AMR_12_2_SIZE, stamp);
}

static void put_next(struct writer *out, struct sim *sim, uint32_t ue, enum direction direction,
		     uint64_t due_us)
{
	struct sim_stream *stream = &sim->streams[ue][direction];

	put_payload(out, sim, &(struct stamp){ue, stream->sent++, due_us}, stream->gateway_id);
	sim->results.flows[ue < sim->options.calls ? SIM_FRAMES : SIM_PACKETS].sent++;
}

static void send_for(struct sim *sim, uint32_t ue, enum direction direction, uint16_t to_port,
		     struct bytes payload)
{
	struct bearer_end own = own_end(sim, ue, direction);
	struct net_flow flow = {own.address, gateway_address(sim, ue, direction),
				port_for(direction), 0};

	net_send_udp(sim->lcore, &flow, ue < sim->options.calls ? own.id : GTPU_PORT, to_port,
		     payload);
}

static void send_single(struct sim *sim, uint32_t ue, enum direction direction, uint64_t due_us)
{
	WRITER(out, PACKET_SIZE);

	put_next(&out, sim, ue, direction, due_us);
	send_for(sim, ue, direction,
		 ue < sim->options.calls ? sim->streams[ue][direction].gateway_id : GTPU_PORT,
		 written(&out));
}

/* One frame of each of an HNB's calls, in as few packets as their addresses allow. */
static void send_bundles(struct sim *sim, uint32_t hnb, uint64_t due_us)
{
	const struct sim_options *options = &sim->options;
	WRITER(out, FRAMES_PER_BUNDLE * (5 + FRAME_SIZE));

	for (uint32_t ue = hnb; ue < options->calls; ue += options->hnbs) {
		const struct sim_stream *stream = &sim->streams[ue][UPLINK];
		uint32_t next = ue + options->hnbs;

		put_be24(&out, stream->gateway_id / 2 << 8 | FRAME_SIZE);
		put_be16(&out, own_end(sim, ue, UPLINK).id / 2);
		put_next(&out, sim, ue, UPLINK, due_us);
		if (next >= options->calls || out.len == out.size ||
		    is_away(sim, next) != is_away(sim, ue) ||
		    sim->streams[next][UPLINK].gateway_address != stream->gateway_address) {
			send_for(sim, ue, UPLINK, sim->mux_port, written(&out));
			out.len = 0;
		}
	}
}

static uint32_t hnbs_with_calls(const struct sim *sim)
{
	return MIN(sim->options.hnbs, sim->options.calls);
}

static uint32_t hnbs_talking(const struct sim *sim)
{
	return sim->options.talking ? MIN(sim->options.talking, hnbs_with_calls(sim))
				    : hnbs_with_calls(sim);
}

void media_shuffle_hnbs(struct sim *sim)
{
	sim->voice_order = must_calloc(hnbs_with_calls(sim), sizeof(*sim->voice_order));
	for (uint32_t hnb = 0; hnb < hnbs_with_calls(sim); hnb++) {
		uint32_t place = random_below(&sim->random, hnb + 1);

		sim->voice_order[hnb] = sim->voice_order[place];
		sim->voice_order[place] = hnb;
	}
}

static uint32_t next_voice_hnb(const struct sim *sim)
{
	return sim->voice_order[sim->voice_turns % hnbs_talking(sim)];
}

/* Sends a frame for each call whose home is the next HNB, even if it has been handed over. */
static void send_voice(struct sim *sim, uint64_t due_us)
{
	uint32_t hnb = next_voice_hnb(sim);

	sim->voice_turns++;
	for (uint32_t ue = next_voice_hnb(sim); ue < sim->options.calls; ue += sim->options.hnbs)
		rte_prefetch0(sim->streams[ue]); /* for the next turn */
	if (sim->mux_port)
		send_bundles(sim, hnb, due_us);
	for (uint32_t ue = hnb; ue < sim->options.calls; ue += sim->options.hnbs) {
		if (!sim->mux_port)
			send_single(sim, ue, UPLINK, due_us);
		if (!sim->options.flood)
			send_single(sim, ue, DOWNLINK, due_us);
		if (sim->options.rates[SIM_HANDOVERS] && sim->ues[ue].state == SIM_UE_ARRIVING)
			handover_complete(sim, ue);
	}
}

static void send_packet(struct sim *sim, uint64_t due_us)
{
	send_single(sim, sim->options.calls + random_below(&sim->random, sim->options.tunnels),
		    sim->options.flood ? UPLINK : sim->results.flows[SIM_PACKETS].sent % 2, due_us);
}

/* After a silence, all that is missing counts as lost and no longer takes room in the window. */
static bool window_is_open(struct sim *sim)
{
	const struct sim_flow *flows = sim->results.flows;
	uint64_t missing = flows[SIM_FRAMES].sent - flows[SIM_FRAMES].received +
			   flows[SIM_PACKETS].sent - flows[SIM_PACKETS].received;

	if (sim->now_us - sim->media_heard_at > SILENCE_US) {
		sim->media_heard_at = sim->now_us;
		sim->media_lost = missing;
	}
	return missing < sim->media_lost + WINDOW;
}

static unsigned generate(struct sim *sim, const uint64_t *started, uint64_t rate,
			 void (*start)(struct sim *, uint64_t))
{
	unsigned count = 0;

	for (; rate && count < BURST; count++) {
		uint64_t due_us = sim->options.flood ? sim->now_us
						     : sim->phase_began + *started * 1000000 / rate;

		if (sim->options.flood ? !window_is_open(sim) : due_us > sim->now_us)
			break;
		start(sim, due_us);
	}
	return count;
}

unsigned media_generate(struct sim *sim)
{
	return generate(sim, &sim->voice_turns, (uint64_t)FRAMES_PER_SECOND * hnbs_talking(sim),
			send_voice) +
	       generate(sim, &sim->results.flows[SIM_PACKETS].sent,
			sim->options.tunnels ? sim->options.rates[SIM_PACKETS] : 0, send_packet);
}

/* Until a handover is over, the source may get the downlink: it would pass that on over Iurh. */
static struct bearer_end receiver_of(const struct sim *sim, const struct rte_mbuf *packet,
				     const struct stamp *stamp, enum direction direction)
{
	struct bearer_end end = own_end(sim, stamp->ue, !direction);
	const struct sim_ue *ue = &sim->ues[stamp->ue];

	if (direction == DOWNLINK && !ip_equal(packet_destination(packet), end.address) &&
	    stamp->sequence < ue->moved_at_frame)
		return hnb_end(sim, stamp->ue, !ue->away);
	return end;
}

static bool has_right_checksum(const struct rte_mbuf *packet)
{
	const struct rte_ipv4_hdr *ip = packet_ip(packet);
	struct bytes udp = packet_payload(packet);
	uint64_t pseudo =
		packet_family(packet) == IP_V6
			? ipv6_pseudo_sum(packet_ipv6(packet))
			: udp_pseudo_sum(ip->src_addr, ip->dst_addr, rte_cpu_to_be_16(udp.len));

	return checksum_is_right(checksum_add(pseudo, udp.data, udp.len));
}

/* Whether the packet is exactly what the gateway should have made of the one with this stamp. */
static bool is_as_expected(const struct sim *sim, const struct rte_mbuf *packet,
			   const struct stamp *stamp, enum direction direction)
{
	const struct sim_stream *back = &sim->streams[stamp->ue][!direction];
	struct bearer_end receiver = receiver_of(sim, packet, stamp, direction);
	struct bytes udp = packet_payload(packet);
	bool is_call = stamp->ue < sim->options.calls;
	WRITER(expected, PACKET_SIZE);

	put_payload(&expected, sim, stamp, receiver.id);
	return ip_equal(packet_source(packet), gateway_address(sim, stamp->ue, !direction)) &&
	       ip_equal(packet_destination(packet), receiver.address) &&
	       load_be32(udp.data) == (is_call ? back->gateway_id << 16 | receiver.id
					       : GTPU_PORT << 16 | GTPU_PORT) &&
	       bytes_equal(bytes_from(udp, UDP_HEADER_SIZE), written(&expected)) &&
	       has_right_checksum(packet);
}

/* The gap began when the first frame that has not come was due. */
static void note_gap(struct sim *sim, uint32_t frames_missed, uint64_t due_us)
{
	uint64_t gap_us = sim->now_us - due_us + frames_missed * (1000000ULL / FRAMES_PER_SECOND);

	sim->results.voice_gap_us = MAX(sim->results.voice_gap_us, gap_us);
}

static bool is_silent(const struct sim_stream *stream)
{
	return stream->sent - stream->received > FRAMES_PER_SECOND;
}

void media_count_lost_calls(struct sim *sim)
{
	for (uint32_t ue = 0; ue < sim->options.calls; ue++)
		sim->results.calls_lost += sim->ues[ue].state == SIM_UE_IDLE ||
					   is_silent(&sim->streams[ue][UPLINK]) ||
					   is_silent(&sim->streams[ue][DOWNLINK]);
}

void media_receive(struct sim *sim, const struct rte_mbuf *packet, enum direction direction)
{
	struct bytes udp = packet_payload(packet);
	struct stamp stamp = {.ue = NO_UE};

	if (udp.len >= UDP_HEADER_SIZE + sizeof(stamp))
		memcpy(&stamp, udp.data + udp.len - sizeof(stamp), sizeof(stamp));
	if (stamp.ue >= bearer_count(&sim->options) ||
	    !is_as_expected(sim, packet, &stamp, direction)) {
		sim_wrong(sim, "a UDP packet from %s was changed, misdelivered or unexpected",
			  ip_text(packet_source(packet)).chars);
		return;
	}
	struct sim_stream *stream = &sim->streams[stamp.ue][direction];
	if (stamp.sequence < stream->received) {
		sim_wrong(sim, "a packet of UE %u's bearer came twice, or out of order", stamp.ue);
		return;
	}
	if (stamp.ue < sim->options.calls)
		note_gap(sim, stamp.sequence - stream->received, stamp.due_us);
	stream->received = stamp.sequence + 1;
	sim->media_heard_at = sim->now_us;
	flow_arrived(sim, stamp.ue < sim->options.calls ? SIM_FRAMES : SIM_PACKETS, stamp.due_us);
}
