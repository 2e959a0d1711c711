#include "mgmt/api/credentials.h"

#include "config/secret.h"

#include <gnutls/gnutls.h>
#include <string.h>

#define SCHEME "Bearer "

/* The buffer is filled up with zeros. */
static bool read_token(const struct config *config, char token[MAX_TOKEN], struct failure *failure)
{
	if (!secret_read("management.api_token_file", config->management.api_token_file, token,
			 MAX_TOKEN, failure))
		return false;

	size_t len = strlen(token);
	memset(token + len, 0, MAX_TOKEN - len);
	return (!strpbrk(token, "\r\n") && !strchr(" \t", token[0]) &&
		!strchr(" \t", token[len - 1])) ||
	       fail(failure,
		    "management.api_token_file: the token must be one line, without spaces "
		    "at its ends");
}

static gnutls_datum_t datum_of(char *text)
{
	return (gnutls_datum_t){(unsigned char *)text, strlen(text)};
}

static bool check_pair(struct tls_credentials *tls, struct failure *failure)
{
	gnutls_datum_t certificate = datum_of(tls->certificate), key = datum_of(tls->private_key);
	gnutls_certificate_credentials_t pair;
	int result = gnutls_certificate_allocate_credentials(&pair);

	if (result >= 0) {
		result = gnutls_certificate_set_x509_key_mem(pair, &certificate, &key,
							     GNUTLS_X509_FMT_PEM);
		gnutls_certificate_free_credentials(pair);
	}
	return result >= 0 || fail(failure,
				   "management.api_certificate_file and api_key_file must hold a "
				   "certificate and its "
				   "key, as PEM and without a password: %s",
				   gnutls_strerror(result));
}

bool api_credentials_load(const struct config *config, struct tls_credentials *tls,
			  struct failure *failure)
{
	char token[MAX_TOKEN];

	if (!read_token(config, token, failure))
		return false;
	return !config->management.api_certificate_file[0] ||
	       (secret_read("management.api_certificate_file",
			    config->management.api_certificate_file, tls->certificate, MAX_PEM,
			    failure) &&
		secret_read("management.api_key_file", config->management.api_key_file,
			    tls->private_key, MAX_PEM, failure) &&
		check_pair(tls, failure));
}

/* The comparison takes the same time wherever the tokens differ. */
bool api_credentials_match(const struct config *config, const char *authorization,
			   struct failure *failure)
{
	char token[MAX_TOKEN], given[MAX_TOKEN] = "";

	if (!authorization || strncasecmp(authorization, SCHEME, strlen(SCHEME)) != 0)
		return fail(failure, "it has no bearer token");
	if (!read_token(config, token, failure))
		return false;
	authorization += strlen(SCHEME);
	authorization += strspn(authorization, " ");
	memcpy(given, authorization, strnlen(authorization, sizeof(given)));
	return gnutls_memcmp(token, given, sizeof(token)) == 0 ||
	       fail(failure, "its token is wrong");
}
