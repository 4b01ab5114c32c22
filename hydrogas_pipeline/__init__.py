"""Integrated electricity-gas planning for hydro-dominated power systems."""
