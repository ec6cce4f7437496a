"""The compiled kernel, and the estimators that turn runs into probabilities. Nothing here is public."""
