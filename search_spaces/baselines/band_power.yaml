description: Log power in five bands over the whole recording, and logistic regression.
preprocess: [bandpass]
features: [band_power]
pooling: summarize
classifier:
  logistic_regression: {C: 0.1}
