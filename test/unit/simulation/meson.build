test(
    'simulation',
    executable(
        'test-simulation',
        files('episode.c', 'gmm.c', 'keystream.c', 'layer3.c', 'pool.c', 'radio.c', 'requests.c'),
        files('ms.c', 'simulation.c'),
        dependencies: [engine, criterion],
    ),
    timeout: hang_time,
)
