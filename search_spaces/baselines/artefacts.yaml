description: Sees only a person's muscle and eye activity. The audit scores it.
features: muscle_and_eyes
pooling: summarize
classifier:
  logistic_regression: {C: 1}
