#include "net/sysfs.h"

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Returns -1 if the file cannot be read. */
static long read_number(const char *path)
{
	FILE *file = fopen(path, "re");
	char text[32];
	long number = file && fgets(text, sizeof(text), file) ? strtol(text, NULL, 0) : -1;

	if (file)
		fclose(file);
	return number;
}

static struct text device_file(const char *address, const char *name)
{
	return text_printf("/sys/bus/pci/devices/%.16s/%s", address, name);
}

/* The last part of a symbolic link's target, or an empty text if there is no such link. */
static struct text link_target(struct text path)
{
	char target[PATH_MAX];

	return text_printf("%s", realpath(path.chars, target) ? strrchr(target, '/') + 1 : "");
}

bool pci_exists(const char *address)
{
	return access(device_file(address, "").chars, F_OK) == 0;
}

struct text pci_driver(const char *address)
{
	return link_target(device_file(address, "driver"));
}

struct text pci_iommu_group(const char *address)
{
	return link_target(device_file(address, "iommu_group"));
}

long pci_vendor(const char *address)
{
	return read_number(device_file(address, "vendor").chars);
}

long pci_numa_node(const char *address)
{
	return read_number(device_file(address, "numa_node").chars);
}

struct text numa_node_file(long node, const char *name)
{
	return text_printf("/sys/devices/system/node/node%ld/%s", node, name);
}

long free_hugepage_megabytes(long node)
{
	char pattern[PATH_MAX];
	long kilobytes = 0;
	glob_t found;

	snprintf(pattern, sizeof(pattern), "%s/hugepages/hugepages-*kB/free_hugepages",
		 node < 0 ? "/sys/kernel/mm" : numa_node_file(node, "").chars);
	if (glob(pattern, 0, NULL, &found) != 0)
		return 0;
	for (size_t i = 0; i < found.gl_pathc; i++) {
		long pages = read_number(found.gl_pathv[i]);

		kilobytes += MAX(pages, 0) * strtol(strchr(found.gl_pathv[i], '-') + 1, NULL, 10);
	}
	globfree(&found);
	return kilobytes / 1024;
}

bool vfio_has_no_iommu_mode(void)
{
	return access("/sys/module/vfio/parameters/enable_unsafe_noiommu_mode", F_OK) == 0;
}
