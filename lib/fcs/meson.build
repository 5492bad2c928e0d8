fcs_paths = []
if host_machine.cpu_family() == 'x86_64'
    foreach path, flags : {
        'pclmul': ['-msse4.1'],
        'vpclmul': ['-mvpclmulqdq', '-mavx2'],
        'vpclmul512': ['-mvpclmulqdq', '-mavx512f', '-mavx512vl'],
    }
        fcs_paths += static_library(
            'fcs_' + path,
            path + '.c',
            c_args: ['-mpclmul', flags],
            dependencies: base,
        )
    endforeach
endif

fcs = declare_dependency(
    link_with: static_library(
        'fcs',
        files('fcs.c', 'portable.c'),
        link_whole: fcs_paths,
        dependencies: base,
    ),
    dependencies: base,
)
