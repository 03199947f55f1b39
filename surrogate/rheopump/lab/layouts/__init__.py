"""From tables to flow curves: names, factors, steady sweeps, fitted rows and sample sheets."""
