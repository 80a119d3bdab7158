"""Questions to a stored result: explain, reassess, plan, compare and page."""
