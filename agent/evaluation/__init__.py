"""Measuring players: win rates and their intervals, duels, attacks and audits."""
