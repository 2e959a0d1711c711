#include "mgmt/trace_file.h"

#include "mgmt/trace_frame.h"
#include "net/eal.h"

#include <errno.h>
#include <rte_errno.h>
#include <rte_ethdev.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
	BUFFERS = 3, /* a frame and its block; a pool's ring suits one less than a power of two */
	CHUNK_SIZE = 64 * 1024,
	TIME_OFFSET = 12, /* in an Enhanced Packet Block */
};

bool trace_file_open(struct trace_file *file, struct reply *reply, uint64_t size,
		     struct failure *failure)
{
	const struct port_config *ports = reply->gateway->config->ports;

	*file = (struct trace_file){.reply = reply, .memory = memfd_create("trace", MFD_CLOEXEC)};
	if (file->memory < 0)
		return fail(failure, "cannot start a trace (%s)", strerror(errno));
	file->buffers = rte_pktmbuf_pool_create(
		"trace", BUFFERS, 0, 0,
		RTE_PKTMBUF_HEADROOM + rte_pcapng_mbuf_size(TRACE_FRAME_SIZE), SOCKET_ID_ANY);
	if (file->buffers)
		file->pcapng =
			rte_pcapng_fdopen(file->memory, NULL, NULL, "hnbgwd " HNBGW_VERSION, NULL);
	if (!file->pcapng)
		return fail(failure, "DPDK cannot start a trace (%s)", rte_strerror(rte_errno));
	for (enum port_id id = 0; id < PORT_COUNT; id++)
		if (ports[id].address_count)
			rte_eth_dev_get_port_by_name(
				eal_device_name(ports, eal_first_on_device(ports, id)).chars,
				&file->devices[id]);
	file->epoch = trace_nanoseconds(CLOCK_REALTIME) - trace_nanoseconds(CLOCK_MONOTONIC);
	file->room = size - MIN(size, (uint64_t)lseek(file->memory, 0, SEEK_CUR));
	return true;
}

void trace_file_close(struct trace_file *file)
{
	if (file->pcapng)
		rte_pcapng_close(file->pcapng);
	else if (file->memory >= 0)
		close(file->memory);
	rte_mempool_free(file->buffers);
}

/* The library's own conversion from cycles drifts, and fails for a time before its first use. */
static void set_time(struct rte_mbuf *block, uint64_t nanoseconds)
{
	const uint32_t halves[] = {nanoseconds >> 32, nanoseconds};

	memcpy(rte_pktmbuf_mtod_offset(block, void *, TIME_OFFSET), halves, sizeof(halves));
}

static struct rte_mbuf *block_of(struct trace_file *file, const struct trace_record *record,
				 struct bytes octets)
{
	struct rte_mbuf *frame = rte_pktmbuf_alloc(file->buffers);

	if (!frame)
		return NULL;

	struct writer out = {.data = rte_pktmbuf_mtod(frame, uint8_t *), .size = TRACE_FRAME_SIZE};
	enum port_id port = trace_frame_write(&out, file->reply->gateway->config, *record, octets,
					      file->frames);
	rte_pktmbuf_append(frame, out.len);

	struct rte_mbuf *block = rte_pcapng_copy(
		file->devices[port], 0, frame, file->buffers, UINT32_MAX, 0,
		record->direction == TRACE_IN ? RTE_PCAPNG_DIRECTION_IN : RTE_PCAPNG_DIRECTION_OUT);
	rte_pktmbuf_free(frame);
	if (block)
		set_time(block, file->epoch + record->time);
	return block;
}

void trace_file_add(struct trace_file *file, const struct trace_record *record, struct bytes octets)
{
	struct rte_mbuf *block = file->full ? NULL : block_of(file, record, octets);

	/* Whatever its header says, the library leaves the block to its caller. */
	file->full = !block || block->pkt_len > file->room ||
		     rte_pcapng_write_packets(file->pcapng, &block, 1) < 0;
	if (!file->full) {
		file->room -= block->pkt_len;
		file->frames++;
	}
	rte_pktmbuf_free(block);
}

bool trace_file_flush(struct trace_file *file)
{
	FILE *out = file->reply->out;
	char chunk[CHUNK_SIZE];
	ssize_t len;

	for (off_t sent = 0; (len = pread(file->memory, chunk, sizeof(chunk), sent)) > 0;
	     sent += len)
		if (reply_send(file->reply, "octets", json_integer(len)))
			fwrite(chunk, 1, len, out);
	return ftruncate(file->memory, 0) == 0 && lseek(file->memory, 0, SEEK_SET) == 0 &&
	       fflush(out) == 0 && !ferror(out);
}
