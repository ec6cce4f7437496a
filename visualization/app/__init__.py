"""The Solara app that `hyperagents app` serves. Nothing here is public."""
