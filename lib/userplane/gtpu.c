/* GTP-U, both ways. Only the TEID changes: optional fields and extension headers pass. */
#include "userplane/gtpu.h"

#include "net/vector_sum.h"
#include "userplane/readdress.h"
#include "userplane/sources.h"

enum {
	ECN_BITS = 0x03
};

static __rte_always_inline packet_word_t *teid_of(struct rte_udp_hdr *udp)
{
	return (packet_word_t *)(void *)(payload_of(udp) + GTPU_TEID_OFFSET);
}

/* RFC 6040 4: ECN always passes, so that the tunnel's end learns of congestion on the way here. */
static uint32_t kept_class(const struct sending *sending)
{
	const struct dscp_config *dscp = &sending->plane->config->dscp;

	return (sending->from == SIDE_HNB ? dscp->data_uplink : dscp->data_downlink) == MARKING_KEPT
		       ? UINT8_MAX
		       : ECN_BITS;
}

static __rte_always_inline struct readdressing
readdressing_for(const struct relay *relay, enum side from, rte_be32_t new_teid, uint32_t kept)
{
	return (struct readdressing){from == SIDE_HNB ? RTE_BE16(GTPU_PORT) : relay->hnb_port,
				     (uint64_t)relay->own_id - new_teid, kept};
}

/* GTP-U may come from any port, but behind NAT only the latest one leads back to the HNB. */
static __rte_always_inline bool is_expected(const struct relay *relay, struct rte_udp_hdr *udp,
					    enum side from, enum ip_family family)
{
	return relay->own_id == *teid_of(udp) &&
	       is_usual_source(relay, source_of(udp, family), from, family) &&
	       (from == SIDE_CORE || likely(!relay->has_notes) || udp->src_port == relay->hnb_port);
}

static __rte_always_inline size_t relay_while_usual(struct sending *sending, size_t index,
						    enum side from, enum ip_family family)
{
	struct sending run = *sending;
	uint32_t kept = kept_class(sending);

	for (; index < run.count; index++) {
		const struct relay *relay = run.datagrams->relays[index];
		struct rte_udp_hdr *udp = run.datagrams->udp[index];
		rte_be32_t new_teid = relay->ends[!from].id;
		const struct readdressing how = readdressing_for(relay, from, new_teid, kept);

		rte_prefetch0(run.datagrams->relays[index + BEARERS_AHEAD]);
		if (unlikely(!is_expected(relay, udp, from, family) ||
			     !readdress_quickly(&run, index, &how, from, family)))
			break;
		*teid_of(udp) = new_teid;
	}
	sending->octets = run.octets;
	return index;
}

FOR_EACH_VECTOR_UNIT static size_t relay_quickly(struct sending *sending, size_t first)
{
	return FOR_SIDE_AND_FAMILY(sending->from, sending->family, relay_while_usual, sending,
				   first);
}

static enum outcome pass_on(struct sending *sending, size_t index, rte_be32_t new_teid)
{
	const struct readdressing how = readdressing_for(
		sending->datagrams->relays[index], sending->from, new_teid, kept_class(sending));

	*teid_of(sending->datagrams->udp[index]) = new_teid;
	return readdress_slowly(sending, index, &how);
}

/*
 * Both HNBs of a relocation are this gateway's, so what the source forwards is for the gateway's
 * own core address. It is delivered again as if it had come in there, and the lcore counts it then.
 */
static void turn_round(struct sending *sending, size_t index, rte_be32_t new_teid)
{
	struct user_plane *plane = sending->plane;
	struct rte_mbuf *packet = sending->packets[index];
	size_t octets = sending->octets;

	if (pass_on(sending, index, new_teid) == PACKET_FRAMED)
		rte_pktmbuf_adj(packet, sending->ether_size);
	sending->octets = octets;
	packet->port = PORT_CORE;
	net_pass_to_lcore(
		plane->net,
		(int)(user_plane_for(plane->config, &plane->table, packet) - plane->index), packet);
}

/* Unless it returns true, it has taken the packet. */
static bool admit(struct sending *sending, size_t index)
{
	struct user_plane *plane = sending->plane;
	struct rte_mbuf *packet = sending->packets[index];
	struct relay *relay = sending->datagrams->relays[index];
	const struct arrival arrival = arrival_of(packet, sending->from, CARRIED_AS_GTPU);
	rte_be32_t teid = *teid_of(sending->datagrams->udp[index]);

	if (!teid || relay->own_id != teid) {
		/* 7.3.1 */
		if (teid && !plane->is_restoring && arrival.payload.data[1] == GTPU_G_PDU &&
		    !ip_equal(arrival.address, packet_destination(packet)))
			gtpu_report_unknown_teid(plane, packet, teid);
		discard(packet, COUNTER_unknown_bearer);
	} else if (!sources_admit(plane, relay, &arrival)) {
		rte_pktmbuf_free(packet);
	} else if (relay->ends[!sending->from].id) {
		return true;
	} else if (sending->from == SIDE_HNB && notes_of(plane, DOMAIN_PS, relay)->hairpin_teid) {
		turn_round(sending, index, notes_of(plane, DOMAIN_PS, relay)->hairpin_teid);
	} else {
		discard(packet, COUNTER_bearer_not_ready);
	}
	return false;
}

static enum outcome relay_slowly(struct sending *sending, size_t index)
{
	const struct relay *relay = sending->datagrams->relays[index];

	if (!is_expected(relay, sending->datagrams->udp[index], sending->from, sending->family) &&
	    !admit(sending, index))
		return PACKET_TAKEN;
	return pass_on(sending, index, relay->ends[!sending->from].id);
}

void gtpu_relay(struct user_plane *plane, struct datagrams *datagrams, enum side from,
		enum ip_family family)
{
	sending_run(&(struct sending){plane, DOMAIN_PS, from, family, datagrams, datagrams->packets,
				      datagrams->count},
		    relay_quickly, relay_slowly);
}
