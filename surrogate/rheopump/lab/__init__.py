"""Reading lab files, fitting flow curves and auditing a campaign."""
