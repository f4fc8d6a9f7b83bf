from clients.slumbot import Login, SlumbotClient

__all__ = ["Login", "SlumbotClient"]
