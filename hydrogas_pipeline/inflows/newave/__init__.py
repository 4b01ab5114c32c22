"""NEWAVE's inflow model: a series for each equivalent reservoir, on its own past."""
