/*
 * A place where an HNB may operate (TS 25.467 6.1.2). An HNB can report its location in three ways,
 * so a site is a macro cell or location area, a circle on the map, or an IP network.
 */
#pragma once

#include "base/address.h"
#include "base/identity.h"

#define SITE_FORMS "MCC-MNC/LAC, MCC-MNC/LAC/CELL, LATITUDE LONGITUDE RADIUSm, or an IP prefix"

enum site_kind {
	SITE_MACRO_AREA,
	SITE_MACRO_CELL,
	SITE_CIRCLE,
	SITE_NETWORK,
};

struct site {
	enum site_kind kind;
	union {
		struct {
			plmn_t plmn;
			uint32_t lac, cell;
		} macro;
		struct {
			double latitude, longitude; /* degrees */
			double radius;		    /* metres */
		} circle;
		struct ip_prefix network;
	};
};

bool site_parse(const char *text, struct site *site);
struct text site_text(const struct site *site);
bool site_encircles(const struct site *site, double latitude, double longitude);
