"""The generators' code. Their public home is `hyperagents.generators`."""
