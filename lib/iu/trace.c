#include "iu/trace.h"

#include "codec/ranap.h"

bool trace_request(const struct open_connection *request, uint32_t point_code, struct bytes sccp)
{
	return request->traced >> trace_here->number & 1 &&
	       trace_add_sccp(TRACE_OUT, point_code, sccp);
}

bool trace_unitdata(uint32_t point_code, struct bytes data, struct bytes sccp)
{
	const struct trace_subject *subject = trace_here->subject;
	struct pdu pdu;

	return subject->scope == TRACE_IMSI && ranap_initiates(data) == RANAP_PAGING &&
	       pdu_decode(data, &pdu) && ranap_read_imsi(&pdu) == subject->imsi &&
	       trace_add_sccp(TRACE_IN, point_code, sccp);
}
