#include "unit.h"

#include "base/socket_address.h"

static struct ip_address address_of(const char *text)
{
	struct ip_address address;

	assert_true(ip_parse(text, &address));
	return address;
}

TEST(any_spelling_is_printed_as_rfc_5952_asks)
{
	static const char *const spellings[][2] = {
		{"2001:0DB8:0000:0000:0000:0000:0000:0001", "2001:db8::1"},
		{"[2001:db8::0:1]", "2001:db8::1"},
		{"2001:db8::1:1:1:1:1", "2001:db8:0:1:1:1:1:1"},
		{"2001:db8:0:0:1:0:0:1", "2001:db8::1:0:0:1"},
		{"2001:0:0:1:0:0:0:1", "2001:0:0:1::1"},
		{"::ffff:192.0.2.1", "192.0.2.1"},
	};

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++)
		assert_string_equal(ip_text(address_of(spellings[i][0])).chars, spellings[i][1]);
}

TEST(prefix_ends_within_an_octet_and_holds_one_family)
{
	struct ip_prefix prefix;

	assert_true(ip_prefix_parse("2001:db8:0:10::1/61", &prefix));
	assert_true(ip_prefix_contains(&prefix, address_of("2001:db8:0:17:ffff::")));
	assert_false(ip_prefix_contains(&prefix, address_of("2001:db8:0:18::")));
	assert_true(ip_prefix_parse("::/0", &prefix));
	assert_false(ip_prefix_contains(&prefix, address_of("192.0.2.1")));
	assert_true(ip_prefix_parse("::ffff:192.0.2.0/120", &prefix));
	assert_string_equal(ip_prefix_text(&prefix).chars, "192.0.2.0/24");
	assert_false(ip_prefix_parse("2001:db8::/129", &prefix));
	assert_false(ip_prefix_parse("192.0.2.0/33", &prefix));
}

TEST(endpoint_needs_brackets_and_survives_the_kernels_form)
{
	struct ip_endpoint endpoint;
	union socket_address kernel;

	assert_false(ip_endpoint_parse("::1:9169", &endpoint));
	assert_false(ip_endpoint_parse("[::1]", &endpoint));
	assert_false(ip_endpoint_parse("[::1]:0", &endpoint));
	assert_true(ip_endpoint_parse("[0::1]:9169", &endpoint));
	kernel = socket_address_of(&endpoint);
	endpoint = socket_address_endpoint(&kernel);
	assert_string_equal(ip_endpoint_text(&endpoint).chars, "[::1]:9169");
	assert_true(ip_is_loopback(endpoint.address));
}

TEST(counting_carries_between_groups)
{
	assert_string_equal(ip_text(ip_plus(address_of("2001:db8::ffff:ffff"), 0x10002)).chars,
			    "2001:db8::1:1:1");
}

RUN_TESTS(T(any_spelling_is_printed_as_rfc_5952_asks),
	  T(prefix_ends_within_an_octet_and_holds_one_family),
	  T(endpoint_needs_brackets_and_survives_the_kernels_form),
	  T(counting_carries_between_groups))
