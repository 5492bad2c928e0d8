#include "engine/pci.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MIB (1UL << 20)

/* The variable is DPDK's own. */
static const char *path_of(const char *address, const char *file, char path[PATH_MAX])
{
    const char *devices = getenv("SYSFS_PCI_DEVICES");

    snprintf(path, PATH_MAX, "%s/%s/%s", devices ? devices : "/sys/bus/pci/devices", address, file);
    return path;
}

static long read_number(const char *path, long otherwise)
{
    FILE *file = fopen(path, "re");
    char text[32];

    if (!file)
        return otherwise;

    long number = fgets(text, sizeof(text), file) ? strtol(text, NULL, 0) : otherwise;
    fclose(file);
    return number;
}

/* The last part of a link's target, or "". */
static const char *link_name(const char *address, const char *link, char target[PATH_MAX])
{
    char path[PATH_MAX];
    ssize_t length = readlink(path_of(address, link, path), target, PATH_MAX - 1);

    target[length > 0 ? length : 0] = '\0';
    return basename(target);
}

int pci_numa_node(const char *address)
{
    char path[PATH_MAX];

    return (int)read_number(path_of(address, "numa_node", path), -1);
}

static bool check_vfio(const char *address, struct error *error)
{
    char target[PATH_MAX];
    char path[64];
    const char *group = link_name(address, "iommu_group", target);

    if (!group[0])
        return fail(error,
                    "%s is in no IOMMU group; enable the IOMMU in the firmware, and boot with "
                    "intel_iommu=on iommu=pt",
                    address);
    snprintf(path, sizeof(path), "/dev/vfio/noiommu-%.16s", group);
    if (access(path, F_OK) != 0)
        snprintf(path, sizeof(path), "/dev/vfio/%.16s", group);
    return access(path, R_OK | W_OK) == 0 ||
           fail(error,
                "cannot open %s for %s; run as root, or give this user that file and raise "
                "ulimit -l",
                path, address);
}

static bool check_binding(const char *address, struct error *error)
{
    char target[PATH_MAX];
    const char *driver = link_name(address, "driver", target);

    if (strcmp(driver, "vfio-pci") == 0)
        return check_vfio(address, error);
    if (strcmp(driver, "igb_uio") == 0 || strcmp(driver, "uio_pci_generic") == 0)
        return geteuid() == 0 ||
               fail(error, "%s is bound to %s, which needs root; or bind it to vfio-pci", address,
                    driver);
    /* These share the device with DPDK. */
    if (strcmp(driver, "mlx5_core") == 0 || strcmp(driver, "mlx4_core") == 0)
        return true;
    return fail(error,
                "%s is bound to %.32s; run modprobe vfio-pci and dpdk-devbind.py -b vfio-pci %s, "
                "which needs an IOMMU",
                address, driver[0] ? driver : "no driver", address);
}

static bool check_hugepages(const char *address, unsigned long bytes, struct error *error)
{
    static const unsigned long sizes[] = {2 * MIB, 1024 * MIB};
    int node = pci_numa_node(address);
    unsigned long available = 0;
    char folder[64] = "/sys/kernel/mm";

    if (node >= 0)
        snprintf(folder, sizeof(folder), "/sys/devices/system/node/node%d", node);
    for (size_t i = 0; i < sizeof(sizes) / sizeof(sizes[0]); i++) {
        char path[PATH_MAX];

        snprintf(path, sizeof(path), "%s/hugepages/hugepages-%lukB/free_hugepages", folder,
                 sizes[i] / 1024);
        available += (unsigned long)read_number(path, 0) * sizes[i];
    }
    return available >= bytes ||
           fail(error,
                "%s needs %lu MiB of hugepages, and %lu MiB are free; add %lu to the number in "
                "%s/hugepages/hugepages-2048kB/nr_hugepages",
                address, bytes / MIB, available / MIB, (bytes - available) / sizes[0] + 1, folder);
}

bool pci_check(const char *address, unsigned long bytes, struct error *error)
{
    char path[PATH_MAX];

    if (access(path_of(address, "", path), F_OK) != 0)
        return fail(error, "there is no PCI device %s; lspci -D lists them", address);
    return check_binding(address, error) && check_hugepages(address, bytes, error);
}
