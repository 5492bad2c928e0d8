llcxd = executable(
    'llcxd',
    files('llcxd/main.c', 'llcxd/options.c', 'llcxd/playback.c', 'llcxd/replay.c', 'llcxd/script.c'),
    dependencies: [api, capture, engine, fcs, gea],
    install: true,
)
