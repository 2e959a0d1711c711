#include "sim/peer/messages.h"

struct bytes peer_encode_m3ua_data(struct writer *out, struct mtp_transfer label,
				   const struct sccp_message *sccp)
{
	WRITER(user, SCCP_MAX_SIZE);

	label.service = M3UA_SERVICE_SCCP;
	label.data = sccp_encode(&user, sccp);
	m3ua_begin(out, M3UA_DATA);
	m3ua_put_transfer(out, &label);
	return m3ua_end(out);
}
