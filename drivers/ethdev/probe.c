/* From the operator's `device` to a port, or to what they have to do first. */
#include "drivers/ethdev/device.h"

#include <bsd/string.h>
#include <rte_dev.h>
#include <rte_kvargs.h>
#include <sys/socket.h>
#include <unistd.h>

#define AF_PACKET_DRIVER "net_af_packet"

static bool find_interface(struct device *device, const char *arguments, struct error *error)
{
    struct rte_kvargs *list = rte_kvargs_parse(arguments, NULL);
    const char *given = list ? rte_kvargs_get(list, "iface") : NULL;
    char name[CONFIG_DEVICE_SIZE];

    strlcpy(name, given ? given : "", sizeof(name));
    rte_kvargs_free(list);
    if (!name[0])
        return fail(error, "device: name the interface, as in %s,iface=eth1", device->name);
    if (!if_nametoindex(name))
        return fail(error, "device: there is no interface %s; ip link lists them", name);

    device->kernel = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    if (device->kernel < 0)
        return fail(error,
                    "device: cannot open a packet socket on %s: %s; run as root, grant "
                    "CAP_NET_RAW, or use driver = socket",
                    name, strerror(errno));
    strlcpy(device->interface, name, sizeof(device->interface));
    return true;
}

static bool find_port(struct device *device)
{
    return rte_eth_dev_get_port_by_name(device->name, &device->id) == 0;
}

bool device_probe(struct device *device, const char *text, struct error *error)
{
    const char *arguments = text + strcspn(text, ",");

    if (config_pci_address(text, device->name))
        return find_port(device) ||
               fail(error,
                    "device: DPDK has no port at %s; install the librte-net package for this NIC, "
                    "and see that no other program has it",
                    device->name);

    snprintf(device->name, sizeof(device->name), "%.*s", (int)(arguments - text), text);
    if (if_nametoindex(device->name))
        return fail(error, "device: %s is an interface of the kernel; write %s0,iface=%s",
                    device->name, AF_PACKET_DRIVER, device->name);
    if (find_port(device))
        return fail(error,
                    "device: %s is in use; to share it give both sides the same text, and "
                    "otherwise end its name in another number",
                    device->name);
    if (strstr(text, AF_PACKET_DRIVER) == text &&
        !find_interface(device, arguments + (*arguments == ','), error))
        return false;
    device->probed = rte_dev_probe(text) == 0 && find_port(device);
    return device->probed ||
           fail(error,
                "device: DPDK cannot make %s; give a PCI address or a vdev such as "
                "net_af_packet0,iface=eth1, check its arguments and your privileges, and install "
                "its librte-net package",
                device->name);
}

void device_close(struct device *device)
{
    struct rte_eth_dev_info info;

    if (device->started)
        rte_eth_dev_stop(device->id);
    if (device->probed && rte_eth_dev_info_get(device->id, &info) == 0) {
        rte_eth_dev_close(device->id);
        rte_dev_remove(info.device);
    }
    if (device_is_on_kernel(device))
        close(device->kernel);
}
