#include "mgmt/trace_file.h"

#include "mgmt/trace_frame.h"

#include <stdlib.h>

/* The format is that of draft-ietf-opsawg-pcapng, here in network byte order. */
enum {
	SECTION_HEADER_BLOCK = 0x0a0d0d0a,
	INTERFACE_DESCRIPTION_BLOCK = 1,
	ENHANCED_PACKET_BLOCK = 6,
	BYTE_ORDER_MAGIC = 0x1a2b3c4d,
	LINK_TYPE_ETHERNET = 1,

	OPTION_APPLICATION = 4,
	OPTION_INTERFACE_NAME = 2,
	OPTION_TIME_RESOLUTION = 9,
	OPTION_PACKET_FLAGS = 2,
	INBOUND = 1,
	OUTBOUND = 2,

	LARGEST_BLOCK = TRACE_FRAME_SIZE + 64,
	FLUSH_THRESHOLD = 64 * 1024,
};

/* Returns where the block begins, for end_block(). */
static size_t begin_block(struct writer *out, uint32_t type)
{
	size_t start = out->len;

	put_be32(out, type);
	put_be32(out, 0);
	return start;
}

static void put_padded(struct writer *out, struct bytes value)
{
	put_bytes(out, value);
	put_zeros(out, -value.len % 4);
}

static void put_option(struct writer *out, uint16_t code, struct bytes value)
{
	put_be16(out, code);
	put_be16(out, value.len);
	put_padded(out, value);
}

static void put_text_option(struct writer *out, uint16_t code, const char *text)
{
	put_option(out, code, (struct bytes){(const uint8_t *)text, strlen(text)});
}

/* Ends the block's list of options, and then the block. */
static void end_block(struct writer *out, size_t start)
{
	put_option(out, 0, NO_BYTES);
	put_be32(out, out->len + sizeof(uint32_t) - start);
	store_be32(out->data + start + sizeof(uint32_t), out->len - start);
}

static void put_section_header(struct writer *out)
{
	size_t start = begin_block(out, SECTION_HEADER_BLOCK);

	put_be32(out, BYTE_ORDER_MAGIC);
	put_be32(out, 1 << 16);	   /* version 1.0 */
	put_be32(out, UINT32_MAX); /* a length of -1, for unknown */
	put_be32(out, UINT32_MAX);
	put_text_option(out, OPTION_APPLICATION, "hnbgwd " HNBGW_VERSION);
	end_block(out, start);
}

static void put_interface(struct writer *out, enum port_id port)
{
	const uint8_t decimal_places = 9;
	size_t start = begin_block(out, INTERFACE_DESCRIPTION_BLOCK);

	put_be32(out, LINK_TYPE_ETHERNET << 16);
	put_be32(out, 0); /* no limit to a packet's length */
	put_text_option(out, OPTION_INTERFACE_NAME, port_name(port));
	put_option(out, OPTION_TIME_RESOLUTION, BYTES_OF(decimal_places));
	end_block(out, start);
}

void trace_file_open(struct trace_file *file, struct reply *reply, uint64_t size)
{
	*file = (struct trace_file){
		.reply = reply,
		.pending = {.data = must_calloc(1, FLUSH_THRESHOLD + LARGEST_BLOCK),
			    .size = FLUSH_THRESHOLD + LARGEST_BLOCK},
		.epoch = trace_nanoseconds(CLOCK_REALTIME) - trace_nanoseconds(CLOCK_MONOTONIC),
	};
	put_section_header(&file->pending);
	for (enum port_id port = 0; port < PORT_COUNT; port++)
		put_interface(&file->pending, port);
	file->room = size - MIN(size, file->pending.len);
}

void trace_file_close(struct trace_file *file)
{
	free(file->pending.data);
}

static void put_packet(struct trace_file *file, const struct trace_record *record,
		       struct bytes octets)
{
	struct writer *out = &file->pending;
	uint64_t time = file->epoch + record->time;
	const uint8_t flags[4] = {[3] = record->direction == TRACE_IN ? INBOUND : OUTBOUND};
	WRITER(frame, TRACE_FRAME_SIZE);
	enum port_id port = trace_frame_write(&frame, gateway_config(file->reply->gateway), *record,
					      octets, file->frames);
	size_t start = begin_block(out, ENHANCED_PACKET_BLOCK);

	put_be32(out, port);
	put_be32(out, time >> 32);
	put_be32(out, time);
	put_be32(out, frame.len); /* as captured */
	put_be32(out, frame.len); /* and on the wire */
	put_padded(out, (struct bytes){frame.data, frame.len});
	put_option(out, OPTION_PACKET_FLAGS, BYTES_OF(flags));
	end_block(out, start);
}

void trace_file_add(struct trace_file *file, const struct trace_record *record, struct bytes octets)
{
	if (file->full)
		return;
	if (file->pending.len >= FLUSH_THRESHOLD)
		trace_file_flush(file);

	size_t before = file->pending.len;
	put_packet(file, record, octets);
	file->full = file->pending.len - before > file->room;
	if (file->full) {
		file->pending.len = before;
	} else {
		file->room -= file->pending.len - before;
		file->frames++;
	}
}

bool trace_file_flush(struct trace_file *file)
{
	FILE *out = file->reply->stream;
	size_t len = file->pending.len;

	file->pending.len = 0;
	if (len && reply_send(file->reply, "octets", json_integer((json_int_t)len)))
		fwrite(file->pending.data, 1, len, out);
	return fflush(out) == 0 && !ferror(out);
}
