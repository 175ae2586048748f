"""The rows of the drill tables as holes, beds, samples and water levels."""
