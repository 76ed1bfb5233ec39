"""What `pathloss` exports: the interface for programs and notebooks."""
