"""The page's charts and tables."""
