"""What each decision in a file of hands cost."""
