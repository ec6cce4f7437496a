"""Files that name their own format, which is then never guessed."""
