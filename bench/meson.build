# libosmogsm is GPL, so this program is never installed.
yardstick = dependency('libosmogsm', required: get_option('bench'))
if yardstick.found()
    ring_port = cc.find_library('rte_net_ring')
    executable(
        'llcx-bench',
        files(
            'bench.c',
            'cipher.c',
            'fcs.c',
            'figures.c',
            'path.c',
            'peers_receive.c',
            'peers_send.c',
            'ratio.c',
            'testbed.c',
        ),
        dependencies: [engine, ethdev_driver, fcs, gea, isal, jansson, ring_port, yardstick],
    )
endif
