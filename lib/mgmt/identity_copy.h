/* An HNB's identity in the hands of a management thread. */
#pragma once

#include "base/identity.h"

struct identity_copy {
	uint8_t len;
	uint8_t octets[HNB_IDENTITY_MAX];
};

static inline struct bytes identity_copy_bytes(const struct identity_copy *copy)
{
	return (struct bytes){copy->octets, copy->len};
}

/* Reads an identity as hnb_identity_text() writes it, so that what is shown can be typed. */
bool identity_copy_parse(const char *text, struct identity_copy *copy, struct failure *failure);
