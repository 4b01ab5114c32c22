"""A file of what-ifs: changes to a case, each of which gives another valid case."""
