"""One module a format. Each turns text into entries."""
