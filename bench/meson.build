# The kernels' benchmark.
