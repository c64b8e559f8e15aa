"""One reader for each family of files. `recordings.reader` chooses among them."""
