python = find_program('/usr/bin/python3', 'python3')

# One test a file, so that they run side by side.
foreach name : [
    'bad_input',
    'bssgp',
    'capture_faults',
    'capture_formats',
    'charts',
    'conformance',
    'embedding',
    'generator',
    'gn',
    'flow_control',
    'frame_relay',
    'inspection',
    'install',
    'layers',
    'live_clients',
    'live_daemon',
    'live_ethdev',
    'live_traffic',
    'llcxctl',
    'mobility',
    'ns',
    'recorder',
    'recordings',
    'replay_order',
    'sndcp',
    'starvation',
    'telemetry',
    'unacknowledged',
    'wire',
]
    test(
        'scenario-' + name,
        python,
        args: ['-B', '-m', 'pytest', '-q', '-p', 'no:cacheprovider', files('test_@0@.py'.format(name))],
        env: {'LLCXD': llcxd.full_path(), 'LLCX_GEN': generator.full_path()},
        depends: [llcxd, llcxctl, llcx_osmo, generator, example],
        suite: 'scenario',
        timeout: hang_time,
    )
endforeach
