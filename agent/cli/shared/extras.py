"""Moved."""

from plumbing.extras import require as require
