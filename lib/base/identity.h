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
/* Reads an IMSI from the nibble `first` on, for identities whose first nibble is a type. */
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

/* The key of a service area, which differs from every area_key(). */
static inline uint64_t service_area_key(plmn_t plmn, uint16_t lac, uint16_t sac)
{
	return 1ULL << 56 | (uint64_t)plmn << 32 | (uint64_t)lac << 16 | sac;
}

#define CELL_ID_BITS 28
#define CELL_ID_MAX ((1U << CELL_ID_BITS) - 1)
#define CSG_ID_BITS 27
#define CSG_ID_MAX ((1U << CSG_ID_BITS) - 1)

/* A cell is named by its PLMN and cell identity (TS 25.469 9.2.42). This key names none. */
#define NO_CELL UINT64_MAX

static inline uint64_t cell_key_of(plmn_t plmn, uint32_t cell_id)
{
	return (uint64_t)plmn << 32 | cell_id;
}

enum access_mode {
	ACCESS_CLOSED,
	ACCESS_HYBRID,
	ACCESS_OPEN,
	ACCESS_UNSTATED,
};

extern const char *const access_mode_names[]; /* NULL for ACCESS_UNSTATED */

enum membership {
	MEMBERSHIP_UNSTATED,
	MEMBERSHIP_MEMBER,
	MEMBERSHIP_NON_MEMBER,
};

/* 14 bits, written 3.8.3 or as a number. */
#define POINT_CODE_MAX 0x3fffU

bool point_code_parse(const char *text, uint32_t *point_code);
struct text point_code_text(uint32_t point_code);

/* An HNB identity is up to 255 octets that the HNB chose. */
#define HNB_IDENTITY_MAX 255

/* A security gateway names an HNB in a RADIUS attribute, which holds no more octets than this. */
#define TUNNEL_NAME_MAX 253

struct identity_text {
	char chars[4 * HNB_IDENTITY_MAX + 1];
};

/* Printable ASCII stays; every other octet, and the backslash, becomes \xNN. */
struct identity_text hnb_identity_text(struct bytes identity);

struct hnb_identity {
	uint8_t len;
	uint8_t octets[HNB_IDENTITY_MAX];
};

/* Reads what hnb_identity_text() writes. False if it is empty or too long. */
bool hnb_identity_parse(const char *text, struct hnb_identity *identity);

static inline struct bytes hnb_identity_bytes(const struct hnb_identity *identity)
{
	return (struct bytes){identity->octets, identity->len};
}
