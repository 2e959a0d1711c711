/* An instance of the library: its life and its tables. */
#include "sctp/adapter/internal.h"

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
	entered_adapter = adapter;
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
	struct sctp_sysctl *settings = &current_adapter()->library.sctpsysctl;
	struct sctp_epinfo *tables = &current_adapter()->library.sctppcbinfo;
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
	settings->sctp_system_free_resc_limit = 0;
	/* Old tags are kept in 32 lists that each INIT walks. A new tag is random anyway. */
	settings->sctp_vtag_time_wait = 0;
	/* RFC 7829: after its first time-out, a path is avoided while there is another. */
	if (host->address_count)
		settings->sctp_path_pf_threshold = 0;
}

struct adapter *adapter_create(struct adapter_host *host, uint64_t now_us)
{
	struct adapter *adapter = must_calloc(1, sizeof(*adapter));

	adapter->host = host;
	pool_init_dense(&adapter->paths, sizeof(struct sctp_nets), host->associations);
	pool_init_dense(&adapter->control_blocks, sizeof(struct control_block),
			host->associations + SPARE_CONTROL_BLOCKS);
	set_clock(adapter, now_us);
	timer_wheel_init(&adapter->wheel, adapter->now_ms);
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
	for (unsigned i = 0; i < 2 * LONGEST_TIMER && usrsctp_finish() != 0; i++)
		adapter_poll((adapter->now_ms + 1) * 1000, UINT_MAX);
	discard_events(adapter);
	spares_free(&adapter->spare.buffers);
	spares_free(&adapter->spare.clusters);
	spares_free(&adapter->spare.cluster_counts);
	spares_free(&adapter->spare.messages_out);
	spares_free(&adapter->spare.messages_in);
	spares_free(&adapter->spare.chunks);
	pool_destroy(&adapter->paths);
	pool_destroy(&adapter->control_blocks);
	free(adapter);
	entered_adapter = NULL;
}

void adapter_prepare_socket(struct socket *socket)
{
	struct sctp_inpcb *endpoint = socket->so_pcb;

	endpoint->sctp_asocidhash =
		resize_table(endpoint->sctp_asocidhash, &endpoint->hashasocidmark,
			     round_up_pow2(current_adapter()->host->associations));
}

struct association_details adapter_adopt(struct socket *socket, uint32_t id, handle_t user_handle)
{
	struct sctp_tcb *tcb = sctp_findassociation_ep_asocid(socket->so_pcb, id, false);

	if (!tcb)
		return (struct association_details){0};

	const struct sctp_association *state = &tcb->asoc;
	control_block_of(tcb)->user_handle = user_handle;
	return (struct association_details){
		.control_block = pool_handle(control_block_of(tcb)),
		.place = control_block_of(tcb),
		.tag = state->my_vtag,
		.lists_addresses = control_block_of(tcb)->lists_addresses,
	};
}
