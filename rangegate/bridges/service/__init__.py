"""The live tracker: it takes messages in, decides when each cycle runs, and sends results out."""
