llcxd = executable(
    'llcxd',
    files(
        'llcxd/live.c',
        'llcxd/main.c',
        'llcxd/options.c',
        'llcxd/playback.c',
        'llcxd/replay.c',
        'llcxd/script.c',
    ),
    dependencies: [api, capture, engine, fcs, gea, node],
    install: true,
)

subdir('llcx-osmo')

example = executable('llcx-example', files('example/example.c'), dependencies: llcx)
