# Compiled in every build with tests, so that it keeps up with the code and is linted.
if not get_option('fuzz') and get_option('tests').disabled()
    subdir_done()
endif

fuzz_dependencies = [api, engine, ethdev_driver, osmo_parts, cc.find_library('rte_net_ring')]
fuzz_targets = static_library(
    'fuzz_targets',
    files('ethernet.c', 'fuzz.c', 'links.c', 'parsers.c', 'signalling.c'),
    dependencies: fuzz_dependencies,
)
if get_option('fuzz')
    executable(
        'llcx-fuzz',
        link_whole: fuzz_targets,
        dependencies: fuzz_dependencies,
        link_args: '-fsanitize=fuzzer',
    )
endif
