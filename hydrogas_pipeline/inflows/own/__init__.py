"""The default inflow model: plants follow areas' past inflows, times the ratios of a recorded year."""
