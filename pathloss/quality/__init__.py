"""Named checks that look for what a lab would want to know of its links."""
