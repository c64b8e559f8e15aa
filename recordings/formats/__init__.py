"""One reader for each family of files. `recognise` chooses among them."""
