"""A channel sounder with known truth, for the demo, the tests and the benchmarks. All that it makes is synthetic."""
