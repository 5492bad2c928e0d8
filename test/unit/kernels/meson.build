# The AVX-512 sources once more, on SIMDe, so that they are tested on CPUs without AVX-512.
emulated = []
if host_machine.cpu_family() == 'x86_64'
    if not cc.has_header('simde/x86/avx512.h', required: get_option('tests'))
        subdir_done()
    endif
    foreach path, file : {'gea_avx512': 'gea/avx512.c', 'fcs_vpclmul512': 'fcs/vpclmul512.c'}
        emulated += static_library(
            path + '_emulated',
            meson.project_source_root() / 'lib' / file,
            c_args: [
                ['-include', meson.current_source_dir() / 'emulate_avx512.h'],
                ['-D@0@=@0@_emulated'.format(path), '-mavx2', '-mpclmul', '-Wno-psabi'],
            ],
            override_options: ['debug=false', 'optimization=g'],
            dependencies: base,
        )
    endforeach
endif

gea_vectors = meson.project_source_root() / '..' / 'shared' / 'vectors' / 'gea.json'
test(
    'kernels',
    executable(
        'test-kernels',
        files('fcs.c', 'gea.c', 'rig.c', 'select.c'),
        c_args: '-DGEA_VECTORS="@0@"'.format(gea_vectors),
        link_with: emulated,
        dependencies: [fcs, gea, criterion, jansson, osmogsm, dependency('libosmocore')],
    ),
    timeout: hang_time,
)
