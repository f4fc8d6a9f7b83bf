"""The servers we host: a dealer, Slumbot's protocol in front of it, and the limits on both."""
