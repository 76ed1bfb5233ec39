"""Rows of cells in any format: their header, their numbers and their fields."""
