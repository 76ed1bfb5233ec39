"""The results folder: stored records, releases, and a cache that can always be thrown away."""

FORMAT_VERSION = 2
