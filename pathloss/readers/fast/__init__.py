"""Short cuts for clean text. Each either declines, or gives exactly what `layouts` gives.

Only plain numbers are parsed here, in bulk. Every other cell is handed to the careful readers, which hold the rules.
"""
