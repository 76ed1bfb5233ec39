"""Short cuts for clean text. Each either declines, or gives exactly what `layouts` gives."""
