"""The gas network, its plants and its stocks."""
