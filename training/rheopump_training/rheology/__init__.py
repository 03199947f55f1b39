"""From a lab campaign to a validated surrogate of its flow curves."""
