"""The study as Dagster assets, with their schedule and sensor. Importing this package does not import Dagster."""
