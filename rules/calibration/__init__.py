"""Reserve distributions whose percentiles were checked against real outcomes."""
