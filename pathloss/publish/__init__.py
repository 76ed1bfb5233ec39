"""What a release shows to people: tables laid out for papers, and report.html."""
