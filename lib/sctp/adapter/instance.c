/* An instance of the library: its life, its tables, and the way into it for packets. */
#include "sctp/adapter/internal.h"

#include <netinet/sctp_input.h>

/* From usrsctp.h, which cannot be included here. */
void usrsctp_init_nothreads(uint16_t udp_port, int (*)(void *, void *, size_t, uint8_t, uint8_t),
			    void (*debug_printf)(const char *format, ...));
void usrsctp_register_address(void *token);
int usrsctp_finish(void);

enum {
	MOST_PORT_BUCKETS = 65536,
	LONGEST_TIMER = 2 * 60 * 1000, /* but for heartbeats, which closing stops */
	/* The pool also holds associations that are being refused, or have ended and await a timer.
	 */
	SPARE_CONTROL_BLOCKS = 1024,
};

void adapter_enter(struct adapter *adapter)
{
	library_state = &adapter->library;
}

static int conn_output(void *token, void *packet, size_t len, uint8_t tos, uint8_t dont_fragment)
{
	struct adapter_host *host = current_adapter()->host;

	host->conn_output(host, token, packet, len);
	return 0;
}

/* The library sizes its hash tables for a few thousand associations. This one must be empty. */
static struct sctpasochead *resize_table(struct sctpasochead *table, u_long *mask, uint32_t buckets)
{
	SCTP_HASH_FREE(table, *mask);
	*mask = buckets - 1;
	/* Writing it now keeps the page faults out of the lcore's rounds. */
	table = must_realloc(NULL, buckets * sizeof(*table));
	explicit_bzero(table, buckets * sizeof(*table));
	return table;
}

static void configure(const struct adapter_host *host)
{
	struct sctp_sysctl *settings = &library_state->sctpsysctl;
	struct sctp_epinfo *tables = &library_state->sctppcbinfo;
	uint32_t buckets = round_up_pow2(host->associations);

	/* Tags are random, and each one that shares a bucket costs a cache miss per packet. */
	tables->sctp_asochash =
		resize_table(tables->sctp_asochash, &tables->hashasocmark, 4 * buckets);
	settings->sctp_pcbtblsize = MIN(MOST_PORT_BUCKETS, buckets);
	settings->sctp_asconf_enable = 0;
	settings->sctp_auto_asconf = 0;
	settings->sctp_auth_enable = 0;
	settings->sctp_pr_enable = 0;
	settings->sctp_reconfig_enable = 0;
	settings->sctp_ecn_enable = 0;
	/* Queues are bounded in octets instead. */
	settings->sctp_max_chunks_on_queue = 1 << 20;
	/* Above any max_retransmissions. It ends a peer that answers but takes no data. */
	settings->sctp_max_retran_chunk = 128;
	/* Spare chunks would stay with each idle association. */
	settings->sctp_asoc_free_resc_limit = 0;
	/* Old tags are kept in 32 lists that each INIT walks. A new tag is random anyway. */
	settings->sctp_vtag_time_wait = 0;
	/* RFC 7829: after its first time-out, a path is avoided while there is another. */
	if (host->address_count)
		settings->sctp_path_pf_threshold = 0;
}

struct adapter *adapter_create(struct adapter_host *host)
{
	struct adapter *adapter = must_calloc(1, sizeof(*adapter));

	adapter->host = host;
	pool_init(&adapter->control_blocks, sizeof(struct control_block),
		  host->associations + SPARE_CONTROL_BLOCKS);
	timer_wheel_init(&adapter->wheel, host->now_us / 1000);
	adapter_enter(adapter);
	usrsctp_init_nothreads(0, conn_output, NULL);
	configure(host);
	if (!host->address_count)
		usrsctp_register_address(ADAPTER_LOCAL_TOKEN);
	return adapter;
}

void adapter_destroy(struct adapter *adapter)
{
	adapter_enter(adapter);
	/* The library frees by timer what was still referenced when its socket was closed. */
	for (unsigned i = 0; i < 2 * LONGEST_TIMER && usrsctp_finish() != 0; i++) {
		adapter->host->now_us += 1000;
		adapter_run_timers(UINT_MAX);
	}
	pool_destroy(&adapter->control_blocks);
	free(adapter);
	library_state = NULL;
}

void adapter_prepare_socket(struct socket *socket)
{
	struct sctp_inpcb *endpoint = socket->so_pcb;

	endpoint->sctp_asocidhash =
		resize_table(endpoint->sctp_asocidhash, &endpoint->hashasocidmark,
			     round_up_pow2(current_adapter()->host->associations));
}

/* The first buffer has the common header and that of the first chunk in one piece. */
static struct mbuf *copy_to_buffers(struct bytes packet)
{
	struct mbuf *first = sctp_get_mbuf_for_msg(packet.len, true, M_NOWAIT, false, MT_DATA);

	if (!first)
		return NULL;
	first->m_pkthdr.len = (int)packet.len;
	for (struct mbuf *buffer = first; buffer; buffer = buffer->m_next) {
		buffer->m_len = (int)MIN((size_t)M_SIZE(buffer), packet.len);
		memcpy(buffer->m_data, packet.data, buffer->m_len);
		packet = bytes_from(packet, buffer->m_len);
	}
	return first;
}

/*
 * usrsctp_conninput() takes a packet to be from and to the same AF_CONN address. That would need
 * one registered address per peer, and every packet walks those.
 */
void adapter_input(struct sockaddr *source, struct sockaddr *destination, struct bytes packet)
{
	struct mbuf *buffers = copy_to_buffers(packet);

	if (!buffers)
		return;

	struct sctphdr *header = mtod(buffers, struct sctphdr *);
	sctp_common_input_processing(&buffers, 0, sizeof(*header), (int)packet.len, source,
				     destination, header, (struct sctp_chunkhdr *)(header + 1),
				     false, 0, SCTP_DEFAULT_VRFID, 0);
	m_freem(buffers);
	repair_after_packet(current_adapter());
}

struct association_details adapter_describe(struct socket *socket, uint32_t id)
{
	struct sctp_tcb *tcb = sctp_findassociation_ep_asocid(socket->so_pcb, id, false);

	if (!tcb)
		return (struct association_details){0};

	const struct sctp_association *state = &tcb->asoc;
	return (struct association_details){
		.footprint = {tcb,
			      state->primary_destination,
			      {state->strmin, state->strmout, state->mapping_array,
			       state->nr_mapping_array}},
		.tag = state->my_vtag,
		.lists_addresses = control_block_of(tcb)->lists_addresses,
	};
}

void adapter_prefetch(const struct footprint *footprint)
{
	prefetch_object(footprint->control_block, sizeof(struct sctp_tcb));
	prefetch_object(footprint->path, sizeof(struct sctp_nets));
	for (size_t i = 0; i < ARRAY_SIZE(footprint->small_parts); i++)
		__builtin_prefetch(footprint->small_parts[i]);
}
