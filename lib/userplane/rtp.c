/* Plain RTP and RTCP, both ways. */
#include "net/vector_sum.h"
#include "userplane/readdress.h"
#include "userplane/reports.h"
#include "userplane/sources.h"

static __rte_always_inline bool is_expected(const struct relay *relay,
					    const struct rte_udp_hdr *udp, unsigned rtcp,
					    enum side from, enum ip_family family)
{
	return is_usual_source(relay, source_of(udp, family), from, family) &&
	       udp->src_port == port_plus(relay->ends[from].id, rtcp);
}

/* RTCP is rare, and is left to the slow path. */
static __rte_always_inline size_t relay_while_usual(struct sending *sending, size_t index,
						    enum side from, enum ip_family family)
{
	struct sending run = *sending;

	for (; index < run.count; index++) {
		const struct relay *relay = run.datagrams->relays[index];
		const struct rte_udp_hdr *udp = run.datagrams->udp[index];
		const struct readdressing how = {relay->ends[!from].id};

		rte_prefetch0(run.datagrams->relays[index + BEARERS_AHEAD]);
		if (unlikely(udp->dst_port != relay->own_id ||
			     !is_expected(relay, udp, 0, from, family) ||
			     !readdress_quickly(&run, index, &how, from, family)))
			break;
	}
	sending->octets = run.octets;
	return index;
}

FOR_EACH_VECTOR_UNIT static size_t relay_quickly(struct sending *sending, size_t first)
{
	return FOR_SIDE_AND_FAMILY(sending->from, sending->family, relay_while_usual, sending,
				   first);
}

/* A packet that may not go on is counted. */
static bool admit(const struct sending *sending, size_t index, unsigned rtcp)
{
	const struct arrival arrival = arrival_of(sending->packets[index], sending->from,
						  rtcp ? CARRIED_AS_RTCP : CARRIED_AS_RTP);
	struct relay *relay = sending->datagrams->relays[index];

	if (!relay->own_id) {
		if (!sending->plane->is_restoring)
			net_report_closed_port(sending->plane->net, sending->packets[index]);
		COUNT(unknown_bearer);
		return false;
	}
	if (!sources_admit(sending->plane, relay, &arrival))
		return false;
	if (!relay->ends[!sending->from].id)
		COUNT(bearer_not_ready);
	return relay->ends[!sending->from].id;
}

static rte_be16_t destination_port(const struct relay *relay, enum side to, unsigned rtcp)
{
	return rtcp && to == SIDE_HNB && relay->hnb_port ? relay->hnb_port
							 : port_plus(relay->ends[to].id, rtcp);
}

static enum outcome relay_slowly(struct sending *sending, size_t index)
{
	struct relay *relay = sending->datagrams->relays[index];
	const struct rte_udp_hdr *udp = sending->datagrams->udp[index];
	unsigned rtcp = rte_be_to_cpu_16(udp->dst_port) & 1;

	if (!is_expected(relay, udp, rtcp, sending->from, sending->family) &&
	    !admit(sending, index, rtcp)) {
		rte_pktmbuf_free(sending->packets[index]);
		return PACKET_TAKEN;
	}
	if (rtcp)
		reports_read(sending->plane, relay, sending->from,
			     bytes_from(packet_payload(sending->packets[index]), sizeof(*udp)));
	return readdress_slowly(
		sending, index,
		&(struct readdressing){destination_port(relay, !sending->from, rtcp)});
}

void rtp_relay(struct user_plane *plane, struct datagrams *datagrams, enum side from,
	       enum ip_family family)
{
	sending_run(&(struct sending){plane, DOMAIN_CS, from, family, datagrams, datagrams->packets,
				      datagrams->count},
		    relay_quickly, relay_slowly);
}
