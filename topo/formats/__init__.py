"""One module for each file format, each giving the same document."""
