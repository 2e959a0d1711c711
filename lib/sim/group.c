#include "sim/group.h"

#include "codec/ranap_initial.h"
#include "net/eal.h"
#include "runtime/channel.h"
#include "sim/internal.h"

struct sim_group {
	struct member {
		struct channel to_stp, from_stp;
		struct fifo for_stp; /* the member's queue before its ring */
		_Alignas(CACHE_LINE) struct fifo for_member; /* the STP's queue before the other */
		struct sim *sim;
		_Atomic enum sim_phase phase;
	} members[MAX_LCORES];
	unsigned count;
	uint32_t first_address; /* the last four octets of the first HNB's */
};

/* In a ring, the SCCP message follows this. */
struct passed_transfer {
	uint64_t link;
	struct mtp_transfer transfer;
};

static uint32_t last_octets(struct ip_address address)
{
	return address.family == IP_V6 ? load_be32(address.v6 + IP_V6_SIZE - sizeof(uint32_t))
				       : address.v4;
}

static unsigned member_of(const struct sim_group *group, uint32_t overall)
{
	return 1 + overall % (group->count - 1);
}

unsigned group_steer(const void *context, const struct rte_mbuf *packet)
{
	const struct sim_group *group = context;
	struct ip_address destination = packet_destination(packet);

	if (!ip_prefix_contains(&group->members[0].sim->options.hnb_network, destination))
		return 0;
	return member_of(group, last_octets(destination) - group->first_address);
}

/* How many of so many things, which are dealt out in turn, a member gets. The STP gets none. */
static uint32_t share_of(uint32_t total, unsigned index, unsigned count)
{
	if (!index)
		return 0;
	return total == SIM_UNLIMITED ? total : (total + count - 1 - index) / (count - 1);
}

static struct sim_options options_of_member(const struct sim_options *whole, unsigned index)
{
	struct sim_options options = *whole;

	options.hnbs = share_of(whole->hnbs, index, whole->lcores);
	options.ues = share_of(whole->ues, index, whole->lcores);
	options.connections = share_of(whole->connections, index, whole->lcores);
	for (enum sim_flow_kind kind = 0; kind < SIM_FLOWS; kind++)
		options.rates[kind] = share_of(whole->rates[kind], index, whole->lcores);
	return options;
}

static bool add_member(struct sim_group *group, const struct sim_options *whole, unsigned index,
		       struct failure *failure)
{
	const struct sim_options options = options_of_member(whole, index);
	struct member *member = &group->members[index];

	member->sim = sim_create_member(&options, group, index, failure);
	return member->sim &&
	       (!index ||
		(channel_open(&member->to_stp, eal_socket(member->sim->ports), failure) &&
		 channel_open(&member->from_stp, eal_socket(member->sim->ports), failure)));
}

struct sim_group *sim_group_create(const struct sim_options *options, struct failure *failure)
{
	struct sim_group *group = lazy_map(sizeof(*group));
	const struct ip_prefix *network = &options->hnb_network;
	bool good = true;

	group->count = MAX(options->lcores, 1);
	group->first_address = last_octets(ip_masked(network->address, network->length)) + 1;
	if (group->count == 1)
		good = (group->members[0].sim = sim_create(options, failure));
	for (unsigned i = 0; good && group->count > 1 && i < group->count; i++)
		good = add_member(group, options, i, failure);
	if (good)
		return group;
	sim_group_destroy(group);
	return NULL;
}

/* The first member closes the ports, so it goes last. */
void sim_group_destroy(struct sim_group *group)
{
	for (unsigned i = group->count; i--;) {
		struct member *member = &group->members[i];

		sim_destroy(member->sim);
		channel_close(&member->to_stp);
		channel_close(&member->from_stp);
		fifo_clear(&member->for_stp);
		fifo_clear(&member->for_member);
	}
	lazy_unmap(group, sizeof(*group));
}

struct sim *sim_group_member(const struct sim_group *group, unsigned index)
{
	return group->members[index].sim;
}

enum sim_phase group_phase_of_stp(const struct sim_group *group)
{
	return group->members[0].phase;
}

bool group_has_reached(const struct sim_group *group, enum sim_phase phase)
{
	for (unsigned i = 0; i < group->count; i++)
		if (group->members[i].phase < phase)
			return false;
	return true;
}

bool sim_group_has_finished(const struct sim_group *group)
{
	return group->count == 1 ? group->members[0].sim->results.phase == SIM_FINISHED
				 : group_has_reached(group, SIM_FINISHED);
}

/* The overall number of the UE that a message from the gateway is about, or NO_UE. */
static uint32_t subject_of(const struct sccp_message *sccp)
{
	struct ranap_initial initial;
	struct pdu pdu;

	if (sccp->type != SCCP_CR)
		return sccp->destination - 1;
	return pdu_decode(sccp->data, &pdu) && ranap_decode_initial(&pdu, &initial)
		       ? overall_ue_of(nas_summarise(initial.nas).imsi)
		       : NO_UE;
}

void group_deal_out(struct sim *stp, unsigned link, const struct mtp_transfer *transfer)
{
	const struct passed_transfer passed = {link, *transfer};
	struct sccp_message sccp;

	if (!sccp_decode(transfer->data, &sccp) || sccp.type == SCCP_UDT)
		nodes_receive(stp, link, transfer);
	else if (subject_of(&sccp) == NO_UE)
		sim_wrong(stp,
			  "the core got SCCP that names no UE; with --lcores, each node needs a "
			  "cr_data_limit that lets the first message into the CR");
	else
		fifo_push(&stp->group->members[member_of(stp->group, subject_of(&sccp))].for_member,
			  BYTES_OF(passed), transfer->data);
}

void group_pass_to_stp(struct sim *sim, uint64_t link, struct bytes m3ua)
{
	fifo_push(&sim->group->members[sim->index].for_stp, BYTES_OF(link), m3ua);
}

static unsigned exchange_as_stp(struct sim *stp, struct member *member)
{
	struct bytes record;
	unsigned count = 0;

	channel_push(&member->from_stp, &member->for_member);
	for (struct fifo *inbox = channel_pull(&member->to_stp); fifo_pop(inbox, &record); count++)
		stp_queue(stp, *BYTES_AS(uint64_t, record), bytes_from(record, sizeof(uint64_t)));
	return count;
}

static unsigned exchange_with_stp(struct sim *sim, struct member *member)
{
	struct bytes record;
	unsigned count = 0;

	for (struct fifo *inbox = channel_pull(&member->from_stp); fifo_pop(inbox, &record);
	     count++) {
		struct passed_transfer passed = *BYTES_AS(struct passed_transfer, record);

		passed.transfer.data = bytes_from(record, sizeof(passed));
		nodes_receive(sim, passed.link, &passed.transfer);
	}
	channel_push(&member->to_stp, &member->for_stp);
	return count;
}

unsigned group_exchange(struct sim *sim)
{
	struct sim_group *group = sim->group;
	struct member *own = &group->members[sim->index];
	unsigned count = 0;

	if (own->phase != sim->results.phase)
		own->phase = sim->results.phase;
	if (sim->index)
		return exchange_with_stp(sim, own);
	for (unsigned i = 1; i < group->count; i++)
		count += exchange_as_stp(sim, &group->members[i]);
	return count;
}

static void add_flow(struct sim_flow *sum, const struct sim_flow *part)
{
	sum->sent += part->sent;
	sum->received += part->received;
	sum->refused += part->refused;
	sum->unsent += part->unsent;
	sum->repeated += part->repeated;
	histogram_merge(&sum->latency, &part->latency);
}

void sim_group_sum(const struct sim_group *group, struct sim_results *sum)
{
	*sum = group->members[0].sim->results;
	for (unsigned i = 1; i < group->count; i++) {
		const struct sim_results *part = &group->members[i].sim->results;

		for (enum sim_phase phase = 0; phase < SIM_FINISHED; phase++)
			sum->phase_us[phase] = MAX(sum->phase_us[phase], part->phase_us[phase]);
		for (enum sim_flow_kind kind = 0; kind < SIM_FLOWS; kind++)
			add_flow(&sum->flows[kind], &part->flows[kind]);
		sum->hnbs += part->hnbs;
		sum->ues += part->ues;
		sum->connections += part->connections;
		sum->wrong += part->wrong;
		sum->lost_silently += part->lost_silently;
		sum->hnbs_lost += part->hnbs_lost;
		sum->connections_lost += part->connections_lost;
		if (!sum->failure.message[0])
			sum->failure = part->failure;
	}
}
