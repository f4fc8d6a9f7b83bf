"""What a fitted model sees of the cards and the betting."""
