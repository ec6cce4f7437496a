"""The Learn page: one file for each lesson, and what they share."""
