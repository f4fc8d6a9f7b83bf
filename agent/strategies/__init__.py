"""The strategies that the agent can play, behind one interface."""
