"""A run as a workbook for the meeting: pages with native charts, and a plain data sheet for each view."""
