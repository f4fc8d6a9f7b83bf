"""Betting trees, and the one CFR that every hold'em solve is a setting of."""
