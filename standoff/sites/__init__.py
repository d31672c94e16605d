"""Files in, tidy sites out."""
