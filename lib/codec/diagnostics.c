#include "codec/diagnostics.h"

#include "codec/asn1.h"

void diagnostics_put(struct writer *out, const struct pdu_header *about,
		     const struct ie_fault *faults, unsigned count)
{
	DiagnosedIe_t items[DIAGNOSTICS_MAX_IES], *array[DIAGNOSTICS_MAX_IES];
	DiagnosedIes_t list = {.list = {.array = array, .count = (int)count}};
	Diagnostics_t diagnostics = {
		.procedure = about ? &(long){about->procedure} : NULL,
		.trigger = about ? &(long){about->type} : NULL,
		.criticality = about ? &(long){about->criticality} : NULL,
		.ies = count ? &list : NULL,
	};

	for (unsigned i = 0; i < count; i++) {
		items[i] = (DiagnosedIe_t){.criticality = faults[i].criticality,
					   .id = faults[i].id,
					   .error = faults[i].missing};
		array[i] = &items[i];
	}
	asn1_encode(out, &asn_DEF_Diagnostics, &diagnostics);
}
