capture = declare_dependency(
    link_with: static_library(
        'capture',
        files('capture.c', 'frames.c', 'interfaces.c', 'link.c', 'outbox.c', 'reader.c', 'source.c', 'writer.c'),
        dependencies: [net, isal, pcap],
    ),
    dependencies: [net, isal, pcap],
)
