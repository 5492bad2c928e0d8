gea_paths = []
if host_machine.cpu_family() == 'x86_64'
    foreach file, flags : {
        'lanes': [],
        'avx2': [],
        'avx512': ['-mavx512f', '-mavx512bw', '-mavx512vl', '-mavx512vbmi'],
    }
        gea_paths += static_library(
            'gea_' + file,
            file + '.c',
            c_args: ['-mavx2', flags],
            dependencies: base,
        )
    endforeach
endif

gea = declare_dependency(
    link_with: static_library(
        'gea',
        files('gea.c', 'portable.c', 'sboxes.c'),
        link_whole: gea_paths,
        dependencies: base,
    ),
    dependencies: base,
)
