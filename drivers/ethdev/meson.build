ethdev_driver = declare_dependency(
    link_with: static_library(
        'ethdev',
        files(
            'arp.c',
            'device.c',
            'ethdev.c',
            'hops.c',
            'icmp.c',
            'nd.c',
            'neighbours.c',
            'probe.c',
            'receive.c',
            'send.c',
            'transmit.c',
            'upkeep.c',
        ),
        dependencies: net,
    ),
    dependencies: net,
)
