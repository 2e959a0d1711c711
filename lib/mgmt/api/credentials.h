/* The API's bearer token, and its certificate and key for TLS. Private to lib/mgmt. */
#pragma once

#include "config/config.h"

enum {
	MAX_TOKEN = 1024,
	MAX_PEM = 65536,
};

struct tls_credentials {
	char certificate[MAX_PEM], private_key[MAX_PEM]; /* both are empty without TLS */
};

/* Reads the files for TLS, and checks them and the token. */
bool api_credentials_load(const struct config *config, struct tls_credentials *tls,
			  struct failure *failure);

/*
 * Checks the value of an Authorization header, which may be NULL. The token is read for each
 * request, so that it can be changed while the gateway runs. The failure is meant for the log.
 */
bool api_credentials_match(const struct config *config, const char *authorization,
			   struct failure *failure);
