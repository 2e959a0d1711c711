/* What sysfs says of PCI devices, NUMA nodes and hugepages. Private to lib/net. */
#pragma once

#include "base/util.h"

/* A device is named by its address in full, such as 0000:3b:00.0. */
bool pci_exists(const char *address);

/* A device's kernel driver, and its IOMMU group. Each is empty if there is none. */
struct text pci_driver(const char *address);
struct text pci_iommu_group(const char *address);

/* These are negative if they are unknown. */
long pci_vendor(const char *address);
long pci_numa_node(const char *address);

struct text numa_node_file(long node, const char *name);

/* The free hugepages of a NUMA node, or of the whole machine if `node` is negative. */
long free_hugepage_megabytes(long node);

/* Whether the kernel has VFIO's mode for machines without an IOMMU. */
bool vfio_has_no_iommu_mode(void);
