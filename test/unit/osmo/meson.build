test(
    'osmo',
    executable('test-osmo', files('docs.c', 'messages.c'), dependencies: [osmo_parts, criterion]),
    workdir: meson.project_source_root(),
    timeout: hang_time,
)
