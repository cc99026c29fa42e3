description: Sees no EEG, only the card's predictors.
in_order: false
features: [predictors]
pooling: summarize
classifier:
  logistic_regression: {C: 1}
