description: Sees no EEG, only the card's predictors.
features: [predictors]
pooling: summarize
classifier:
  logistic_regression: {C: 1}
