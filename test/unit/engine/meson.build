threaded_cases = static_library(
    'threaded_cases',
    files('air.c', 'crowd.c', 'phone.c', 'rig.c'),
    files('holds.c', 'keystream.c', 'moves.c', 'pressure.c', 'simulation.c'),
    dependencies: engine,
)
test(
    'threaded',
    executable(
        'test-threaded',
        'criterion.c',
        link_with: threaded_cases,
        dependencies: [engine, criterion],
    ),
    args: '--jobs=1',
    timeout: 300,
)
# The same cases for ThreadSanitizer.
executable('test-threaded-plain', 'main.c', link_with: threaded_cases, dependencies: engine)
