"""From the links table to the tables of fits."""
