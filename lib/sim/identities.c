/* Who the simulated UEs are, and where the HNBs are. All of it follows from their numbers. */
#include "sim/internal.h"

/* The UEs are subscribers of the test network 001-01. */
#define IMSI_PREFIX 0x1001010ULL
enum {
	SERIAL_DIGITS = 9
};

imsi_t imsi_of(uint32_t ue)
{
	imsi_t imsi = IMSI_PREFIX << 4 * SERIAL_DIGITS;

	for (unsigned shift = 0; ue; ue /= 10, shift += 4)
		imsi |= (imsi_t)(ue % 10) << shift;
	return imsi;
}

uint32_t ue_of(const struct sim *sim, imsi_t imsi)
{
	uint32_t ue = 0;

	for (int shift = 4 * (SERIAL_DIGITS - 1); shift >= 0; shift -= 4)
		ue = ue * 10 + (imsi >> shift & 15);
	return ue < sim->options.ues && imsi == imsi_of(ue) ? ue : NO_UE;
}

enum cn_domain domain_of(const struct sim *sim, uint32_t ue)
{
	enum cn_domain domain = mix64(ue) & 1;

	if (ue < bearer_count(&sim->options))
		return ue < sim->options.calls ? DOMAIN_CS : DOMAIN_PS;
	return sim->options.gateway->iu.pools[domain].nodes_count ? domain : !domain;
}

/* Unless all share one, each HNB has its own routing area, so only it should get its pages. */
struct area area_of(const struct sim *sim, uint32_t hnb)
{
	uint32_t number = sim->options.one_area ? 0 : hnb;

	return (struct area){sim->options.gateway->gateway.plmn, 1 + number / 256, number % 256,
			     true};
}
