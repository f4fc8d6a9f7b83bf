"""Two ways to solve a game in sequence form: a linear program, and CFR."""
