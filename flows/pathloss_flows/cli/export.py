"""`pathloss export`: a release, or one of its fits, as a file for use elsewhere."""

from cyclopts import App

from pathloss_flows.cli import export_models

export = App(name="export", help="Write a release, or one of its fits, to a file for use elsewhere.")
export.command(export_models.ns3)
export.command(export_models.quadriga)
