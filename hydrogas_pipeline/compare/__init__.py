"""What `what-if` and `explain` share: a run's measures, scenario by scenario, and their paired differences."""
