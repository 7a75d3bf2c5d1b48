"""The manual, the package, the layers and the benchmarks' instruments."""
