/* Who the simulated UEs are, and where the HNBs are. All of it follows from their numbers. */
#include "sim/internal.h"

/* The UEs are subscribers of the test network 001-01. */
#define IMSI_PREFIX 0x1001010ULL
enum {
	SERIAL_DIGITS = 9
};

static imsi_t imsi_with_serial(uint32_t serial)
{
	imsi_t imsi = IMSI_PREFIX << 4 * SERIAL_DIGITS;

	for (unsigned shift = 0; serial; serial /= 10, shift += 4)
		imsi |= (imsi_t)(serial % 10) << shift;
	return imsi;
}

imsi_t imsi_of(const struct sim *sim, uint32_t ue)
{
	return imsi_with_serial(overall_number(sim, ue));
}

uint32_t overall_ue_of(imsi_t imsi)
{
	uint32_t serial = 0;

	for (int shift = 4 * (SERIAL_DIGITS - 1); shift >= 0; shift -= 4)
		serial = serial * 10 + (imsi >> shift & 15);
	return imsi == imsi_with_serial(serial) ? serial : NO_UE;
}

uint32_t ue_of_overall(const struct sim *sim, uint32_t overall)
{
	uint32_t ue = overall / sim->stride;

	return ue < sim->options.ues && overall == overall_number(sim, ue) ? ue : NO_UE;
}

uint32_t ue_of(const struct sim *sim, imsi_t imsi)
{
	return ue_of_overall(sim, overall_ue_of(imsi));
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
	uint32_t number = sim->options.one_area ? 0 : overall_number(sim, hnb);

	return (struct area){sim->options.gateway->gateway.plmn, 1 + number / 256, number % 256,
			     true};
}
