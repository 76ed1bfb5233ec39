"""Figures, and report.html. Bokeh draws them in the report, from web/; Matplotlib draws them for `pathloss plot`."""
