subdir('fuzz')

criterion = dependency('criterion', required: get_option('tests'))
# GPL, so it judges us in tests and benchmarks and is never linked into what is installed.
osmogsm = dependency('libosmogsm', required: get_option('tests'))
if not criterion.found() or not osmogsm.found()
    subdir_done()
endif

# Only a hang may run into this. meson's own 30 s would make a slow machine a failure.
hang_time = 900

subdir('unit')
subdir('scenario')
