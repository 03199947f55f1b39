"""Correcting the wall friction with plant measurements."""
