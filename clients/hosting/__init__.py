"""What any server of ours needs: a socket, a gate for requests, and limits."""
