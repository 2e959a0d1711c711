#include "messages.h"

enum {
	HYBRID_CELL = STATIONS - 1, /* the others are open, until the lists give them members */
};

#define FIRST_IMSI 0x1001010000000001ULL

imsi_t imsi_of(unsigned subscriber)
{
	return FIRST_IMSI + subscriber;
}

unsigned subscriber_of(imsi_t imsi)
{
	return MIN(imsi - FIRST_IMSI, SUBSCRIBERS);
}

struct hnb_identity identity_of(unsigned number)
{
	return (struct hnb_identity){4, {'h', 'n', 'b', '0' + number}};
}

struct bytes encode_hnb_register(struct writer *out, unsigned identity, unsigned cell)
{
	struct hnb_identity name = identity_of(identity);
	const struct cell registered = {
		.area = {PLMN, 1 + cell % 2, 1, true},
		.id = cell,
		.sac = cell,
		.has_csg = cell == HYBRID_CELL,
		.csg_id = 7,
		.access_mode = ACCESS_HYBRID,
		.location = {.macro = MACRO_GERAN,
			     .macro_area = {PLMN, 1},
			     .macro_cell = 2,
			     .has_coordinates = true,
			     .latitude = 4000000,
			     .longitude = 611392,
			     .altitude = 30},
		.iurh_address = ip_v4(0x0a000100 + cell),
	};

	return peer_encode_hnb_register(out, hnb_identity_bytes(&name), &registered);
}

struct bytes encode_ue_register(struct writer *out, unsigned subscriber,
				enum registration_cause cause)
{
	struct ue_identity identity = ue_identity_of_imsi(imsi_of(subscriber));

	return peer_encode_ue_register(out, &identity, cause);
}

struct bytes encode_tmsi_register(struct writer *out, unsigned subscriber)
{
	struct ue_identity identity = peer_ue_identity_of_tmsi(subscriber, (struct area){PLMN, 1});

	return peer_encode_ue_register(out, &identity, REGISTRATION_EMERGENCY);
}

struct bytes encode_tnl_update(struct writer *out, const struct station *target,
			       uint32_t context_id, enum cn_domain domain)
{
	const struct rab rab = {.id = choose(RABS),
				.is_tunnel = domain == DOMAIN_PS,
				.address_form = ADDRESS_BARE,
				.end = {media_address_of(target), 0x4000}};

	return peer_encode_tnl_update(out, context_id,
				      (struct bearer_end){ip_v4(0x0a000001), 0x4000}, &rab);
}
