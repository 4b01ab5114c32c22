"""The sentences of the opening and the summary."""
