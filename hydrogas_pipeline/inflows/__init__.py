"""Inflow models: fitted to a record or given as openings, and the scenarios drawn from them."""
