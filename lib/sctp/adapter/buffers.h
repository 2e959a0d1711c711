/* Copies octets into the library's buffers. */
#pragma once

#include "sctp/adapter/instance.h"

static inline struct mbuf *new_buffer(size_t wanted)
{
	struct mbuf *buffer =
		wanted <= MLEN ? m_get(M_NOWAIT, MT_DATA) : m_gethdr(M_NOWAIT, MT_DATA);

	if (buffer && wanted > MLEN)
		m_clget(buffer, M_NOWAIT);
	return buffer;
}

/*
 * Copies octets into a chain of usrsctp's mbufs, leaving `headroom` free in the first. While more
 * than `most_in_chain` octets remain it asks for one large buffer, and else for small ones.
 */
static inline struct mbuf *copy_to_buffers(struct bytes bytes, unsigned headroom,
					   size_t most_in_chain)
{
	struct mbuf *first = NULL, **link = &first;

	for (; bytes.len; headroom = 0) {
		struct mbuf *buffer =
			new_buffer(bytes.len <= most_in_chain ? MLEN : headroom + bytes.len);

		if (!buffer) {
			m_freem(first);
			return NULL;
		}
		buffer->m_data += headroom;
		buffer->m_len = (int)MIN(M_SIZE(buffer) - headroom, bytes.len);
		memcpy(buffer->m_data, bytes.data, buffer->m_len);
		bytes = bytes_from(bytes, buffer->m_len);
		*link = buffer;
		link = &buffer->m_next;
	}
	return first;
}
