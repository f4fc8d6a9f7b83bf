"""What every kernel is built from: the compiler's settings and the 16-lane vector."""
