from agent.evaluation.win_rates import WinRate as Estimate

__all__ = ["Estimate"]
