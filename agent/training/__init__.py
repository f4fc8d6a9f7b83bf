"""What the agent contributes to the training of its value networks."""
