/* The identities of TS 23.003 and Q.704, in the forms that the gateway keeps and shows. */
#pragma once

#include "base/bytes.h"

enum cn_domain {
	DOMAIN_CS,
	DOMAIN_PS,
	DOMAIN_COUNT,
};

const char *cn_domain_name(enum cn_domain domain);

/* The three octets of TS 24.008 10.5.1.3, read big-endian. They keep MNC 01 apart from 001. */
typedef uint32_t plmn_t;
#define PLMN_NONE 0xffffffU

bool plmn_parse(const char *text, plmn_t *plmn);
struct text plmn_text(plmn_t plmn);

/* Up to 15 digits, one per nibble behind a leading 1 that keeps their count; 0 is "unknown". */
typedef uint64_t imsi_t;

/* These return 0 for anything but 5 to 15 digits. */
imsi_t imsi_parse(const char *text);
imsi_t imsi_from_tbcd(struct bytes tbcd);
/* The same from the digit at nibble `first`, for identities whose first nibble is a type. */
imsi_t imsi_from_nibbles(struct bytes tbcd, unsigned first);
void imsi_put_tbcd(struct writer *out, imsi_t imsi);
struct text imsi_text(imsi_t imsi);

/* A location area, or with has_rac a routing area. */
struct area {
	plmn_t plmn;
	uint16_t lac;
	uint8_t rac;
	bool has_rac;
};

static inline uint64_t area_key(struct area area)
{
	return (uint64_t)area.plmn << 32 | (uint64_t)area.lac << 16 |
	       (area.has_rac ? 0x100U | area.rac : 0);
}

/* 14 bits, written 3.8.3 or as a number. */
#define POINT_CODE_MAX 0x3fffU

bool point_code_parse(const char *text, uint32_t *point_code);
struct text point_code_text(uint32_t point_code);

/* An HNB identity is up to 255 octets that the HNB chose. */
#define HNB_IDENTITY_MAX 255

struct identity_text {
	char chars[4 * HNB_IDENTITY_MAX + 1];
};

/* Printable ASCII stays; every other octet, and the backslash, becomes \xNN. */
struct identity_text hnb_identity_text(struct bytes identity);
