"""The papers' tables and figures, one package per paper, and the scorecard that judges their printed numbers."""

from lib.papers.scoring import scorecard, scorecard_table, verdict_counts

__all__ = ["scorecard", "scorecard_table", "verdict_counts"]
