#include "iu/routing/information.h"

#include "directory/rim.h"
#include "iu/output/unitdata.h"
#include "iu/routing/selection.h"

void information_from_hnb(struct iu *iu, unsigned worker, const struct uplink_information *uplink,
			  struct bytes ranap)
{
	struct cell_entry *asker = cell_find_of_hnb(&iu->directory->cells, uplink->cell,
						    (struct worker_handle){uplink->hnb, worker});
	struct ranap_information information;
	struct pdu pdu;
	struct node *node =
		asker && pdu_decode(ranap, &pdu) && ranap_decode_information(&pdu, &information)
			? select_node_for_cell(iu, information.domain, uplink->cell)
			: NULL;

	if (!node || !rim_note_uplink(iu->directory, asker, &information, ranap, iu->now)) {
		COUNT(information_refused);
		return;
	}
	COUNT(information_uplink);
	unitdata_send(iu, node, ranap);
}

bool information_from_core(struct iu *iu, const struct pdu *pdu, struct bytes ranap)
{
	struct ranap_information information;

	if (ranap.len > RANAP_MAX_SIZE || !ranap_decode_information(pdu, &information))
		return false;
	if (!rim_route_downlink(iu->directory, &information, ranap, iu->now))
		COUNT(information_unroutable);
	return true;
}
