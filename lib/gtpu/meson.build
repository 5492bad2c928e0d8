gtpu = declare_dependency(
    link_with: static_library('gtpu', files('gtpu.c', 'signalling.c'), dependencies: net),
    dependencies: net,
)
