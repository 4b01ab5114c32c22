"""Stochastic dual dynamic programming. It knows states and linear programs, not rivers or gas."""
