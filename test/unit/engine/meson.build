threaded_cases = static_library(
    'threaded_cases',
    files('holds.c', 'keystream.c', 'moves.c', 'phone.c', 'pressure.c', 'rig.c'),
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
