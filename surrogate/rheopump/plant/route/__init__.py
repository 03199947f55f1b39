"""Gravity lines: checking a design, and making one."""
