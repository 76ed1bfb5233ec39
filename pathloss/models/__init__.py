"""Path loss models and their estimators. Arrays in, a fit out."""
