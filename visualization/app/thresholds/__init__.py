"""The Thresholds page: theory for every rule, and runs that check it."""
