fcs = declare_dependency(
    link_with: static_library('fcs', files('fcs.c', 'portable.c'), dependencies: base),
    dependencies: base,
)
