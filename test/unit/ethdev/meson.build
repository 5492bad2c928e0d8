# The wrapped calls let a ring port claim what a NIC can do.
test(
    'ethdev',
    executable(
        'test-ethdev',
        files('neighbours.c', 'nic.c', 'port.c'),
        dependencies: [ethdev_driver, engine, criterion, cc.find_library('rte_net_ring')],
        link_args: [
            '-Wl,--wrap=rte_eth_dev_info_get',
            '-Wl,--wrap=rte_eth_dev_configure',
            '-Wl,--wrap=rte_eth_link_get_nowait',
            '-Wl,--wrap=rte_eth_stats_get',
            '-Wl,--wrap=rte_eth_dev_get_name_by_port',
        ],
    ),
    timeout: hang_time,
)
