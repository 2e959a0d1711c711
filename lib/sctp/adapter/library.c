/*
 * usrsctp as one translation unit. That lets any compiler optimise across the library's files, as
 * it would at link time, and lets the adapter reach a private function. The adapter stands in for
 * the files that are missing here: timers, checksums and threads.
 */
#include "sctp/adapter/buffers.h"
#include "sctp/adapter/replaced.h"

#define MAKE_REPLACEABLE(name)                              \
	extern __typeof__(name) name __attribute__((weak)); \
	extern __typeof__(name) library_##name __attribute__((alias(#name)));
REPLACED_FUNCTIONS(MAKE_REPLACEABLE)

/* Each message passes these several times, mostly with constants that leave little of them. */
#define ALWAYS_INLINE(name) extern inline __typeof__(name) name __attribute__((always_inline));
#if KEEPS_MEMORY /* under a sanitizer it would only slow the build */
ALWAYS_INLINE(m_get)
ALWAYS_INLINE(m_gethdr)
ALWAYS_INLINE(m_clget)
ALWAYS_INLINE(m_copydata)
ALWAYS_INLINE(mb_free_ext)
ALWAYS_INLINE(sctp_calculate_len)
ALWAYS_INLINE(sctp_get_frag_point)
ALWAYS_INLINE(sctp_m_getptr)
ALWAYS_INLINE(sctp_timer_start)
ALWAYS_INLINE(sctp_timer_stop)
#endif

/* Knowing that, the compiler moves the paths that lead to these out of a message's way. */
#define RARE(name) extern __typeof__(name) name __attribute__((cold));
RARE(sctp_abort_an_association)
RARE(sctp_generate_cause)
RARE(sctp_queue_op_err)
RARE(sctp_ulp_notify)
RARE(sctp_move_chunks_from_net)

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include <netinet/sctp_bsd_addr.c>
#include <user_mbuf.c>

/* The library's function builds a chain in a loop, even for one buffer. */
static inline __attribute__((always_inline)) struct mbuf *
buffers_for(unsigned len, bool with_header, int how, bool in_one, int type)
{
	if (len > 0 && len <= MHLEN)
		return with_header ? m_gethdr(how, type) : m_get(how, type);
	if (len == MCLBYTES)
		return new_buffer(len);
	return sctp_get_mbuf_for_msg(len, with_header, how, in_one, type);
}
#define sctp_get_mbuf_for_msg buffers_for

/* The same goes for taking one message out of the cluster that holds its packet. */
static inline struct mbuf *share_buffers(struct mbuf *from, int offset, int len, int how)
{
	if (!from || !(from->m_flags & M_EXT) || offset <= 0 || len <= 0 ||
	    len > from->m_len - offset)
		return m_copym(from, offset, len, how);

	struct mbuf *part = m_get(how, from->m_type);
	if (part) {
		part->m_data = from->m_data + offset;
		part->m_len = len;
		mb_dupcl(part, from);
	}
	return part;
}
#undef SCTP_M_COPYM
#define SCTP_M_COPYM share_buffers

#include <netinet/sctp_asconf.c>
#include <netinet/sctp_auth.c>
#include <netinet/sctp_cc_functions.c>
#include <netinet/sctp_indata.c>
#include <netinet/sctp_input.c>
#include <netinet/sctp_output.c>
#include <netinet/sctp_pcb.c>
#include <netinet/sctp_peeloff.c>
#include <netinet/sctp_sha1.c>
#include <netinet/sctp_ss_functions.c>
#include <netinet/sctp_sysctl.c>
#include <netinet/sctp_timer.c>
#include <netinet/sctp_usrreq.c>
#include <netinet/sctputil.c>
#include <netinet6/sctp6_usrreq.c>
#include <user_environment.c>
#include <user_socket.c>
/* NOLINTEND(bugprone-suspicious-include) */

__attribute__((flatten)) int library_append_message(struct sctp_tcb *tcb, struct mbuf *buffers,
						    uint16_t stream, uint32_t ppid)
{
	struct sctp_sndrcvinfo details = {.sinfo_stream = stream, .sinfo_ppid = htonl(ppid)};

	return sctp_msg_append(tcb, NULL, buffers, &details, true);
}
