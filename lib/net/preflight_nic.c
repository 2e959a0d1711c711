/* Whether a NIC is bound to a driver through which DPDK can use it, with or without an IOMMU. */
#include "net/preflight.h"

#include "net/sysfs.h"

#include <errno.h>
#include <rte_memory.h>
#include <unistd.h>

#define DROP_IN "/etc/systemd/system/hnbgw.service.d/no-iommu.conf"

enum binding {
	BOUND_TO_KERNEL,
	BOUND_TO_SHARED_DRIVER, /* which serves both the kernel and DPDK */
	BOUND_TO_VFIO,
	BOUND_WITHOUT_IOMMU, /* the NIC is given physical addresses */
};

static struct text vfio_file(const char *address, const char *prefix)
{
	return text_printf("/dev/vfio/%s%s", prefix, pci_iommu_group(address).chars);
}

static enum binding binding_of(const char *address)
{
	struct text driver = pci_driver(address);

	if (strcmp(driver.chars, "vfio-pci") == 0)
		return access(vfio_file(address, "noiommu-").chars, F_OK) == 0 ? BOUND_WITHOUT_IOMMU
									       : BOUND_TO_VFIO;
	if (strcmp(driver.chars, "uio_pci_generic") == 0 || strcmp(driver.chars, "igb_uio") == 0)
		return BOUND_WITHOUT_IOMMU;
	if (strcmp(driver.chars, "mlx4_core") == 0 || strcmp(driver.chars, "mlx5_core") == 0)
		return BOUND_TO_SHARED_DRIVER;
	return BOUND_TO_KERNEL;
}

static bool advise_binding(const char *address, const char *port, struct failure *failure)
{
	struct text driver = pci_driver(address);
	const char *present = driver.chars[0] ? driver.chars : "no driver";

	if (pci_iommu_group(address).chars[0])
		return fail(failure,
			    "ports.%s: %s is bound to %s; run 'modprobe vfio-pci && "
			    "dpdk-devbind.py --bind=vfio-pci %s'",
			    port, address, present, address);
	return fail(
		failure,
		"ports.%s: %s is bound to %s, and has no IOMMU, which vfio-pci needs. Switch the "
		"IOMMU on in the firmware and with intel_iommu=on, or else run '%s %s' and see "
		"\"Without an IOMMU\" in the manual's page on NICs",
		port, address, present,
		vfio_has_no_iommu_mode()
			? "echo 1 >/sys/module/vfio/parameters/enable_unsafe_noiommu_mode && "
			  "dpdk-devbind.py --bind=vfio-pci"
			: "modprobe uio_pci_generic && dpdk-devbind.py --bind=uio_pci_generic",
		address);
}

static bool check_vfio_access(const char *address, const char *port, struct failure *failure)
{
	struct text path = vfio_file(address, "");

	return access(path.chars, R_OK | W_OK) == 0 || errno != EACCES ||
	       fail(failure,
		    "ports.%s: this user may not open %s, the IOMMU group of %s; add the udev rule "
		    "SUBSYSTEM==\"vfio\", KERNEL==\"%s\", OWNER=\"hnbgw\", with the gateway's user",
		    port, path.chars, address, pci_iommu_group(address).chars);
}

static bool check(const char *address, const char *port, bool has_physical_addresses,
		  struct failure *failure)
{
	if (!pci_exists(address))
		return fail(failure,
			    "ports.%s: there is no PCI device %s; list the NICs with "
			    "'dpdk-devbind.py --status'",
			    port, address);
	switch (binding_of(address)) {
	case BOUND_TO_KERNEL:
		return advise_binding(address, port, failure);
	case BOUND_TO_VFIO:
		return check_vfio_access(address, port, failure);
	case BOUND_WITHOUT_IOMMU:
		return has_physical_addresses ||
		       fail(failure,
			    "ports.%s: %s is used without an IOMMU, which takes privileges that "
			    "hnbgw.service does not have; copy the example no-iommu.conf "
			    "to " DROP_IN ", or run the gateway as root",
			    port, address);
	case BOUND_TO_SHARED_DRIVER:
		break;
	}
	return true;
}

/* Without the privilege, the kernel shows every page as having the frame number 0. */
static bool can_see_physical_addresses(void)
{
	volatile char resident = 0;

	return rte_mem_virt2phy((const void *)&resident) != RTE_BAD_IOVA;
}

bool preflight_nic(const char *address, const char *port, struct failure *failure)
{
	return check(address, port,
		     binding_of(address) == BOUND_WITHOUT_IOMMU && can_see_physical_addresses(),
		     failure);
}

bool preflight_nic_for_service(const char *address, const char *port, struct failure *failure)
{
	return check(address, port, access(DROP_IN, F_OK) == 0, failure);
}
