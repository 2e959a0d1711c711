#include "sim/peer/messages.h"

struct bytes peer_encode_m3ua_data(struct writer *out, struct mtp_transfer label,
				   const struct sccp_message *sccp)
{
	WRITER(user, SCCP_MAX_SIZE);

	label.service = M3UA_SERVICE_SCCP;
	label.data = sccp_encode(&user, sccp);
	return m3ua_encode_data(out, NULL, NULL, &label);
}
