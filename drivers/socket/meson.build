socket_driver = declare_dependency(
    link_with: static_library('socket', files('receive.c', 'relay.c', 'send.c', 'socket.c'), dependencies: net),
    dependencies: net,
)
