"""The game: cards, rules, hand strength, ranges, trees and the CFR kernels."""
