"""The commands as functions. `counterplay` exports them, and the commands call them."""
