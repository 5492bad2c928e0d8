sndcp = declare_dependency(
    link_with: static_library(
        'sndcp',
        files('acknowledged.c', 'entity.c', 'unacknowledged.c', 'xid.c'),
        dependencies: llc,
    ),
    dependencies: llc,
)
