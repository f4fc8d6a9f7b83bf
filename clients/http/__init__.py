"""JSON over HTTP for every client: what can fail, whether it is safe to retry, and for how long."""
