osmo_parser_sources = files('gsup_pdu.c', 'gtpc_pdu.c', 'layer3.c', 'link.c')
osmo_parts = declare_dependency(
    link_with: static_library(
        'osmo_parts',
        osmo_parser_sources,
        files('settings.c'),
        dependencies: [api_alone, gtpu, llc],
    ),
    dependencies: [api_alone, gtpu, llc],
)

llcx_osmo = executable(
    'llcx-osmo',
    files(
        'downlink.c',
        'events.c',
        'gb.c',
        'gsup.c',
        'gtpc.c',
        'main.c',
        'map.c',
        'mobiles.c',
        'node.c',
        'ns.c',
        'ready.c',
        'records.c',
        'recovery.c',
        'sockets.c',
        'subscribers.c',
        'tunnels.c',
        'uplink.c',
    ),
    dependencies: [osmo_parts, dependency('libcrypto')],
    install: true,
)
