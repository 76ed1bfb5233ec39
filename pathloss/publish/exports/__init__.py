"""A published fit in the formats of simulators."""
