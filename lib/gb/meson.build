gb = declare_dependency(dependencies: net)
