"""`pathloss export`: a release, or one of its fits, as a file for use elsewhere."""

from cyclopts import App

export = App(name="export", help="Write a release, or one of its fits, to a file for use elsewhere.")
