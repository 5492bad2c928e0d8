/* Queues, offloads and filters, from what the port can do. */
#include "drivers/ethdev/device.h"

#include <bsd/string.h>
#include <netpacket/packet.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

/* NICs round a buffer's room down to whole KiB. */
#define SURE_FRAME_ROOM 2048
#define FRAME_OVERHEAD (RTE_ETHER_HDR_LEN + 2 * RTE_VLAN_HLEN + RTE_ETHER_CRC_LEN)

/* Input bit n meets the key's bits from n on, and the ports come after the addresses. */
void device_rss_key(uint8_t *key, size_t size, bool ipv4)
{
    unsigned short seed[3] = {44, 0, 64};
    size_t addresses = ipv4 ? 2 * 4 : 2 * 16;

    for (size_t i = 0; i < size; i++)
        key[i] = i < addresses ? (uint8_t)nrand48(seed) : 0;
}

/* Only addresses may count, as fragments have no ports and must stay among their siblings. A port
 * without a hash type for plain IP would put all UDP on its first queue, so there the key does it.
 */
static uint64_t rss_types(const struct rte_eth_dev_info *info)
{
    uint64_t offered = info->flow_type_rss_offloads;

    if (offered & RTE_ETH_RSS_IPV4)
        return offered & RTE_ETH_RSS_IP;
    return info->hash_key_size ? offered & (RTE_ETH_RSS_IP | RTE_ETH_RSS_UDP) : 0;
}

static bool choose_queues(struct device *device, const struct device_needs *needs,
                          const struct rte_eth_dev_info *info, struct error *error)
{
    unsigned most = needs->queues ? needs->queues : UINT16_MAX;
    char address[CONFIG_PCI_ADDRESS_SIZE];

    device->rx_queues = RTE_MIN(RTE_MIN(most, needs->workers), (unsigned)info->max_rx_queues);
    device->tx_queues = RTE_MIN(RTE_MIN(most, needs->workers + 1), (unsigned)info->max_tx_queues);
    if (!rss_types(info) && config_pci_address(device->name, address))
        device->rx_queues = 1;
    /* Virtual ports with RSS, such as net_tap, make their queues in pairs. */
    if (rss_types(info) && info->if_index && !config_pci_address(device->name, address))
        device->tx_queues = device->rx_queues;
    if (device_is_on_kernel(device) && device->rx_queues < info->max_rx_queues)
        return fail(error, "device: the kernel fills all %u queues of %s; lower qpairs to %u",
                    info->max_rx_queues, device->name, device->rx_queues);
    return (device->rx_queues && device->tx_queues) ||
           fail(error, "device: %s lacks a receive or a transmit queue", device->name);
}

static bool ask_kernel(const struct device *device, unsigned long what, struct ifreq *request)
{
    *request = (struct ifreq){0};
    strlcpy(request->ifr_name, device->interface, sizeof(request->ifr_name));
    return ioctl(device->kernel, what, request) == 0;
}

static bool check_mtu(const struct device *device, unsigned mtu,
                      const struct rte_eth_dev_info *info, struct error *error)
{
    unsigned most = RTE_MIN((unsigned)info->max_mtu, info->max_rx_pktlen - RTE_ETHER_HDR_LEN);
    struct ifreq request;

    if (device_is_on_kernel(device) && ask_kernel(device, SIOCGIFMTU, &request))
        most = (unsigned)RTE_MIN(request.ifr_mtu, SURE_FRAME_ROOM - 128);
    return mtu <= most || fail(error, "mtu: %s carries at most %u octets; set mtu to that or less",
                               device->name, most);
}

static int configure(struct device *device, const struct device_needs *needs,
                     const struct rte_eth_dev_info *info)
{
    uint64_t rx_offloads = RTE_ETH_RX_OFFLOAD_IPV4_CKSUM | RTE_ETH_RX_OFFLOAD_UDP_CKSUM;
    struct rte_eth_conf conf = {0};
    uint8_t key[UINT8_MAX];

    if (needs->mtu > RTE_ETHER_MTU && !device_is_on_kernel(device))
        conf.rxmode.mtu = needs->mtu;
    if (needs->mtu + FRAME_OVERHEAD > SURE_FRAME_ROOM)
        rx_offloads |= RTE_ETH_RX_OFFLOAD_SCATTER;
    conf.rxmode.offloads = rx_offloads & info->rx_offload_capa;
    conf.txmode.offloads = RTE_ETH_TX_OFFLOAD_UDP_CKSUM & info->tx_offload_capa;
    device->tx_checksums = conf.txmode.offloads;
    if (device->rx_queues > 1 && rss_types(info)) {
        device_rss_key(key, info->hash_key_size, needs->ipv4);
        conf.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
        conf.rx_adv_conf.rss_conf = (struct rte_eth_rss_conf){
            .rss_key = info->hash_key_size ? key : NULL,
            .rss_key_len = info->hash_key_size,
            .rss_hf = rss_types(info),
        };
    }

    /* Some drivers read the key only as the port starts, so that happens while it is in scope. */
    uint16_t id = device->id;
    uint16_t rx_size = (uint16_t)needs->descriptors;
    uint16_t tx_size = rx_size;
    unsigned node = (unsigned)rte_eth_dev_socket_id(id);
    int result =
        rte_eth_dev_configure(id, (uint16_t)device->rx_queues, (uint16_t)device->tx_queues, &conf);

    if (result == 0)
        result = rte_eth_dev_adjust_nb_rx_tx_desc(id, &rx_size, &tx_size);
    for (unsigned i = 0; result == 0 && i < device->rx_queues; i++)
        result = rte_eth_rx_queue_setup(id, (uint16_t)i, rx_size, node, NULL, needs->pool);
    for (unsigned i = 0; result == 0 && i < device->tx_queues; i++)
        result = rte_eth_tx_queue_setup(id, (uint16_t)i, tx_size, node, NULL);
    return result == 0 ? rte_eth_dev_start(id) : result;
}

/* A port that can do none of this has no filter. */
static void join_groups(const struct device *device, struct device_needs *needs)
{
    if (device_is_on_kernel(device)) {
        /* This ends with the socket, whereas DPDK's way would leave the interface promiscuous. */
        struct packet_mreq request = {.mr_ifindex = (int)if_nametoindex(device->interface),
                                      .mr_type = PACKET_MR_ALLMULTI};

        setsockopt(device->kernel, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &request, sizeof(request));
    } else if (rte_eth_dev_set_mc_addr_list(device->id, needs->groups, needs->group_count) != 0 &&
               rte_eth_allmulticast_enable(device->id) != 0) {
        rte_eth_promiscuous_enable(device->id);
    }
}

/* A NIC keeps a buffer in every descriptor, even in those that it has sent, and may have made its
 * rings longer than we asked. The other side may have a NIC too. */
static bool check_pool(struct device *device, const struct device_needs *needs, struct error *error)
{
    uint16_t rx_size = (uint16_t)needs->descriptors;
    uint16_t tx_size = rx_size;
    char address[CONFIG_PCI_ADDRESS_SIZE];

    if (!config_pci_address(device->name, address))
        return true;
    rte_eth_dev_adjust_nb_rx_tx_desc(device->id, &rx_size, &tx_size);
    device->kept_buffers = device->rx_queues * rx_size + device->tx_queues * tx_size;
    return needs->pool->size >= 3 * device->kept_buffers ||
           fail(error, "descriptors: they would take too many buffers; raise [node] buffers to %u",
                3 * device->kept_buffers);
}

bool device_start(struct device *device, struct device_needs *needs, struct error *error)
{
    struct rte_eth_dev_info info;

    if (!rte_eth_dev_is_valid_port(device->id) || rte_eth_dev_info_get(device->id, &info) != 0 ||
        rte_eth_dev_get_name_by_port(device->id, device->name) != 0)
        return fail(error, "device: DPDK has no port %u", device->id);
    if (!choose_queues(device, needs, &info, error) ||
        !check_mtu(device, needs->mtu, &info, error) || !check_pool(device, needs, error))
        return false;

    int result = configure(device, needs, &info);
    if (result != 0)
        return fail(error,
                    "device: cannot start %s with %u receive and %u transmit queues: %s; try "
                    "queues = 1, fewer descriptors or a smaller mtu",
                    device->name, device->rx_queues, device->tx_queues, rte_strerror(-result));
    device->started = true;
    rte_eth_macaddr_get(device->id, &device->mac);
    if (needs->group_count)
        join_groups(device, needs);
    return true;
}

bool device_has_link(const struct device *device)
{
    struct rte_eth_link link;
    struct ifreq request;

    /* Not every release of net_af_packet asks the kernel. */
    if (device_is_on_kernel(device))
        return ask_kernel(device, SIOCGIFFLAGS, &request) && request.ifr_flags & IFF_RUNNING;

    int result = rte_eth_link_get_nowait(device->id, &link);
    return result == -ENOTSUP || (result == 0 && link.link_status == RTE_ETH_LINK_UP);
}
