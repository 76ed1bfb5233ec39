"""From records to one loss per link. Arrays in, arrays out."""
