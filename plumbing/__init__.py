"""What every package needs of the machine: running jobs, and writing files whole."""
