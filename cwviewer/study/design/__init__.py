"""The design of a study: what is independent, covariates, models and trees. All subjects use it."""
