#include "codec/nas.h"

/* The high octet is the protocol discriminator, and the low octet is the message type. */
enum nas_type {
	CC_ALERTING = 0x0301,
	CC_SETUP = 0x0305,
	CC_CONNECT = 0x0307,
	MM_IMSI_DETACH = 0x0501,
	MM_LOCATION_UPDATING_ACCEPT = 0x0502,
	MM_LOCATION_UPDATING_REJECT = 0x0504,
	MM_LOCATION_UPDATING_REQUEST = 0x0508,
	MM_CM_SERVICE_REJECT = 0x0500 | NAS_CM_SERVICE_REJECT,
	MM_CM_SERVICE_REQUEST = 0x0524,
	MM_CM_REESTABLISHMENT_REQUEST = 0x0528,
	RR_PAGING_RESPONSE = 0x0627,
	GMM_ATTACH_REQUEST = 0x0801,
	GMM_ATTACH_ACCEPT = 0x0802,
	GMM_ATTACH_REJECT = 0x0804,
	GMM_DETACH_REQUEST = 0x0805,
	GMM_ROUTING_AREA_UPDATE_REQUEST = 0x0808,
	GMM_ROUTING_AREA_UPDATE_ACCEPT = 0x0809,
	GMM_ROUTING_AREA_UPDATE_REJECT = 0x080b,
	GMM_SERVICE_REQUEST = 0x080c,
};

enum {
	DISCRIMINATOR_MM = 5,
	IDENTITY_IMSI = 1,
	IDENTITY_TMSI = 4,
	CM_SERVICE_CALL = 1,
	CM_SERVICE_EMERGENCY = 2,
	GMM_SERVICE_PAGING_RESPONSE = 2,
	GMM_ATTACH_EMERGENCY = 4,
	LAI_SIZE = 5,
	RAI_SIZE = 6,
	IEI_NRI_CONTAINER = 0x10,
	IEI_LAI = 0x13,
	IEI_READY_TIMER = 0x17,
	IEI_PTMSI = 0x18,
	IEI_PTMSI_SIGNATURE = 0x19,
	IEI_DRX_PARAMETER = 0x27,
	IEI_DEVICE_PROPERTIES = 0xd0, /* The low half of the octet is its value. */
};

/* Reading past the end gives nothing, so a message that is cut short needs no other check. */
static struct bytes take(struct bytes *rest, size_t len)
{
	if (len > rest->len) {
		*rest = NO_BYTES;
		return NO_BYTES;
	}
	struct bytes taken = {rest->data, len};
	if (len)
		*rest = bytes_from(*rest, len);
	return taken;
}

static uint8_t take_octet(struct bytes *rest)
{
	struct bytes octet = take(rest, 1);

	return octet.len ? octet.data[0] : 0;
}

static struct bytes take_sized(struct bytes *rest)
{
	return take(rest, take_octet(rest));
}

/* Mobile Identity (10.5.1.4) */
static void read_identity(struct bytes identity, struct nas_summary *summary)
{
	unsigned kind = identity.len ? identity.data[0] & 7 : 0;

	if (kind == IDENTITY_IMSI) {
		summary->imsi = imsi_from_nibbles(identity, 1);
	} else if (kind == IDENTITY_TMSI && identity.len == 5) {
		summary->tmsi = load_be32(identity.data + 1);
		summary->nri = summary->tmsi >> 14 & 0x3ff;
		summary->has_tmsi = summary->has_nri = true;
	}
}

static void read_old_area(struct bytes area, struct nas_summary *summary)
{
	if (area.len)
		summary->old_plmn = load_be24(area.data);
}

/* Device Properties (10.5.7.8) */
static void note_device_properties(uint8_t iei, struct nas_summary *summary)
{
	if ((iei & 0xf0) == IEI_DEVICE_PROPERTIES)
		summary->low_priority = iei & 1;
}

static void read_mm_options(struct bytes rest, struct nas_summary *summary)
{
	while (rest.len) {
		uint8_t iei = take_octet(&rest);

		note_device_properties(iei, summary);
		if (iei == IEI_LAI)
			take(&rest, LAI_SIZE);
		else if (!(iei & 0x80))
			take_sized(&rest);
	}
}

static void read_gmm_options(struct bytes rest, struct nas_summary *summary)
{
	while (rest.len) {
		uint8_t iei = take_octet(&rest);
		size_t fixed_size = iei == IEI_PTMSI_SIGNATURE ? 3
				    : iei == IEI_DRX_PARAMETER ? 2
							       : iei == IEI_READY_TIMER;

		note_device_properties(iei, summary);
		if (iei & 0x80) /* The whole IE is this octet. */
			continue;
		struct bytes value = fixed_size ? take(&rest, fixed_size) : take_sized(&rest);
		if (iei == IEI_PTMSI) {
			read_identity(value, summary);
		} else if (iei == IEI_NRI_CONTAINER && value.len == 2) {
			summary->nri = load_be16(value.data) >> 6;
			summary->has_nri = true;
		}
	}
}

static enum nas_type take_type(struct bytes *rest)
{
	unsigned discriminator = take_octet(rest) & 15;
	unsigned type = take_octet(rest);

	/* The top bits of an MM or CC message type are a sequence number (TS 24.007 11.2.3.2). */
	bool is_numbered = discriminator == DISCRIMINATOR_MM || discriminator == NAS_CALL_CONTROL;
	return discriminator << 8 | (is_numbered ? type & 0x3f : type);
}

struct nas_summary nas_summarise_service(struct bytes nas)
{
	struct nas_summary summary = {.old_plmn = PLMN_NONE};
	enum nas_type type = take_type(&nas);

	if (type == MM_CM_SERVICE_REQUEST) {
		unsigned service = take_octet(&nas) & 15;

		summary.emergency = service == CM_SERVICE_EMERGENCY;
		summary.call = summary.emergency || service == CM_SERVICE_CALL;
		summary.ordinary_service = !summary.emergency;
	} else if (type == GMM_ATTACH_REQUEST) {
		take_sized(&nas); /* network capability */
		summary.emergency = (take_octet(&nas) & 7) == GMM_ATTACH_EMERGENCY;
	}
	return summary;
}

struct nas_summary nas_summarise(struct bytes nas)
{
	struct nas_summary summary = nas_summarise_service(nas);
	enum nas_type type = take_type(&nas);

	switch (type) {
	case MM_LOCATION_UPDATING_REQUEST:
		summary.registration = NAS_LOCATION_UPDATE;
		take(&nas, 1);
		read_old_area(take(&nas, LAI_SIZE), &summary);
		take(&nas, 1); /* classmark 1 */
		read_identity(take_sized(&nas), &summary);
		read_mm_options(nas, &summary);
		break;
	case MM_IMSI_DETACH:
		take(&nas, 1); /* classmark 1 */
		read_identity(take_sized(&nas), &summary);
		break;
	case MM_CM_SERVICE_REQUEST:
	case MM_CM_REESTABLISHMENT_REQUEST:
	case RR_PAGING_RESPONSE:
		take(&nas, 1);
		summary.paging_response = type == RR_PAGING_RESPONSE;
		take_sized(&nas); /* classmark 2 */
		read_identity(take_sized(&nas), &summary);
		read_mm_options(nas, &summary);
		break;
	case GMM_ATTACH_REQUEST:
		summary.registration = NAS_ATTACH;
		take_sized(&nas); /* network capability */
		take(&nas, 3);	  /* the type of attach, and the DRX parameter */
		read_identity(take_sized(&nas), &summary);
		read_old_area(take(&nas, RAI_SIZE), &summary);
		take_sized(&nas); /* radio access capability */
		read_gmm_options(nas, &summary);
		break;
	case GMM_ROUTING_AREA_UPDATE_REQUEST:
		summary.registration = NAS_ROUTING_AREA_UPDATE;
		take(&nas, 1);
		read_old_area(take(&nas, RAI_SIZE), &summary);
		take_sized(&nas); /* radio access capability */
		read_gmm_options(nas, &summary);
		break;
	case GMM_DETACH_REQUEST:
		take(&nas, 1);
		read_gmm_options(nas, &summary);
		break;
	case GMM_SERVICE_REQUEST:
		summary.paging_response =
			(take_octet(&nas) >> 4 & 7) == GMM_SERVICE_PAGING_RESPONSE;
		read_identity(take_sized(&nas), &summary);
		read_gmm_options(nas, &summary);
		break;
	default:
		break;
	}
	return summary;
}

enum nas_call_step nas_call_step_of(struct bytes nas)
{
	enum nas_type type = take_type(&nas);

	if (type == CC_ALERTING || type == CC_CONNECT)
		return NAS_CALL_REACHED;
	if (type == MM_CM_SERVICE_REJECT)
		return NAS_CALL_REJECTED;
	return type == CC_SETUP ? NAS_CALL_OFFERED : NAS_NO_CALL_STEP;
}

enum nas_outcome nas_outcome_of(struct bytes nas)
{
	switch (take_type(&nas)) {
	case MM_LOCATION_UPDATING_ACCEPT:
	case GMM_ATTACH_ACCEPT:
	case GMM_ROUTING_AREA_UPDATE_ACCEPT:
		return NAS_ACCEPTED;
	case MM_LOCATION_UPDATING_REJECT:
	case GMM_ATTACH_REJECT:
	case GMM_ROUTING_AREA_UPDATE_REJECT:
		return NAS_REJECTED;
	default:
		return NAS_UNDECIDED;
	}
}
