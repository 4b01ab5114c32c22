"""What the imports of official inputs share: their notes and gas networks."""
