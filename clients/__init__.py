"""The wire: Slumbot's HTTP API and ACPC as a client, and the servers we host."""
