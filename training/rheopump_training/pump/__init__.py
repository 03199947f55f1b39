"""From first-principles labels to a surrogate of a pump's operating point."""
