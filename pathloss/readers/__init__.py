"""From a lab's files to records. `formats` decode a file, and `layouts` find the records in it."""
