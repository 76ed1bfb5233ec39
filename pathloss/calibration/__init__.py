"""From recorded power to the gain between isotropic antennas."""
