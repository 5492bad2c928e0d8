# libosmogsm is GPL, so this program is never installed.
yardstick = dependency('libosmogsm', required: get_option('bench'))
if yardstick.found()
    executable(
        'llcx-bench',
        files('bench.c', 'cipher.c', 'fcs.c', 'ratio.c'),
        dependencies: [fcs, gea, isal, jansson, yardstick],
    )
endif
