"""The advice of hnbgwd --check, on a made-up /sys in a mount namespace."""

import os
import subprocess

import pytest
import yaml
from harness.gateway import BASE, merged

NIC, CPU = "0000:3b:00.0", min(os.sched_getaffinity(0))
READY = {"driver": "vfio-pci", "pages": (0, 1024), "cpu_node": 1, "iommu": True, "no_iommu_mode": False}


def make_sysfs(root, driver, pages, cpu_node, iommu, no_iommu_mode):
    """Two NUMA nodes, with the NIC on the second."""
    files = {f"bus/pci/devices/{NIC}/numa_node": 1, f"bus/pci/drivers/{driver}/bind": "",
             f"devices/system/node/node{cpu_node}/cpu{CPU}": "",
             "kernel/mm/hugepages/hugepages-2048kB/free_hugepages": sum(pages),
             **{f"devices/system/node/node{node}/hugepages/hugepages-2048kB/free_hugepages": count
                for node, count in enumerate(pages)}}
    if no_iommu_mode:
        files["module/vfio/parameters/enable_unsafe_noiommu_mode"] = "N"
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{content}\n")
    (root / f"bus/pci/devices/{NIC}/driver").symlink_to(f"../../drivers/{driver}")
    if iommu:
        (root / "kernel/iommu_groups/42").mkdir(parents=True)
        (root / f"bus/pci/devices/{NIC}/iommu_group").symlink_to("../../../../kernel/iommu_groups/42")


def run_on(build, directory, changes, *options):
    make_sysfs(directory / "sys", **{**READY, **changes})
    port = {"interface": None, "pci": NIC}
    (directory / "hnbgw.yaml").write_text(yaml.safe_dump(merged(BASE, {
        "ports": {"access": port, "core": port}, "lcores": {"core_facing": CPU, "workers": [CPU]},
        "management": {"socket": "control"}})))
    return subprocess.run(["unshare", "--mount", "sh", "-c", 'mount --bind sys /sys && exec "$@" -c hnbgw.yaml', "sh",
                           build / "hnbgwd", *options], cwd=directory, capture_output=True, text=True, timeout=30)


@pytest.mark.parametrize("changes, advice", [
    ({}, []),
    ({"driver": "ixgbe"}, [f"is bound to ixgbe; run 'modprobe vfio-pci && dpdk-devbind.py --bind=vfio-pci {NIC}'"]),
    ({"driver": "ena", "iommu": False}, [f"has no IOMMU, which vfio-pci needs. Switch the IOMMU on in the firmware and "
                                         f"with intel_iommu=on, or else run 'modprobe uio_pci_generic && "
                                         f"dpdk-devbind.py --bind=uio_pci_generic {NIC}'"]),
    ({"driver": "ena", "iommu": False, "no_iommu_mode": True}, ["enable_unsafe_noiommu_mode && dpdk-devbind.py"]),
    ({"driver": "uio_pci_generic", "iommu": False}, ["copy the example no-iommu.conf to /etc/systemd/system/"]),
    ({"driver": "mlx5_core", "iommu": False}, []),
    ({"pages": (1024, 0)}, ["0 MB are free; run 'dpdk-hugepages.py -p 2M --node 1 --setup"]),
    ({"pages": (0, 4), "cpu_node": 0}, [f"the NIC is on NUMA node 1, but lcore 0 runs on CPU '{CPU}'",
                                        "8 MB are free; run 'dpdk-hugepages.py -p 2M --setup"]),
])
def test_check_advises_and_still_succeeds(build, tmp_path, changes, advice):
    done = run_on(build, tmp_path, changes, "--check")
    assert (done.returncode, yaml.safe_load(done.stdout)["gateway"]["rnc_id"]) == (0, 23)
    for line, wanted in zip(done.stderr.splitlines(), advice, strict=True):
        assert line.startswith("advice: ") and wanted in line


def test_far_lcores_are_logged_at_the_start(build, tmp_path):
    done = run_on(build, tmp_path, {"cpu_node": 0, "driver": "ixgbe"})
    assert "the NIC is on NUMA node 1, but lcore 0" in done.stderr and "is bound to ixgbe" in done.stderr
