gea = declare_dependency(
    link_with: static_library('gea', files('gea.c', 'portable.c', 'sboxes.c'), dependencies: base),
    dependencies: base,
)
