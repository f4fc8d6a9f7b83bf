"""What every kernel is built from: the compiler's settings and the vectors."""
