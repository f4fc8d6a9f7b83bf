from agent.player import seating
from plumbing.progress import say_compiling


def warm_up(*players: seating.Contestant) -> None:
    seating.warm_up(*players, on_compile=say_compiling)
