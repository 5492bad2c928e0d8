gb_sources = files(
    'bssgp_receive.c',
    'bssgp_send.c',
    'bvc.c',
    'bvc_reset.c',
    'ns_receive.c',
    'ns_send.c',
    'ns_timers.c',
    'nsvc.c',
    'unitdata.c',
)

gb = declare_dependency(
    link_with: static_library('gb', gb_sources, dependencies: net),
    dependencies: net,
)
