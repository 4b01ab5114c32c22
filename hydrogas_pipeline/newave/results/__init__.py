"""NEWAVE's own results, as NWLISTOP lists them."""
