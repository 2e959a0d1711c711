/* The Transport Layer Address of RANAP and HNBAP (TS 25.413 9.2.2.1, TS 25.414 5.1.3.1). */
#pragma once

#include "base/address.h"
#include "codec/aper.h"

enum address_form {
	ADDRESS_BARE,	       /* 32 or 128 bits */
	ADDRESS_NSAP,	       /* 160 bits */
	ADDRESS_SHORT_NSAP,    /* an NSAP without its padding */
	ADDRESS_BOTH_FAMILIES, /* 160 bits: an IPv4 address and then an IPv6 address */
};

struct transport_address {
	enum address_form form;
	struct ip_address address; /* It has no family if the IE holds no IP address. */
	struct ip_address other;   /* The other family's, in the form that has both. */
};

struct transport_address transport_address_read(struct aper *in);
void transport_address_put(struct writer *out, const struct transport_address *address);
