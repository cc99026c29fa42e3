description: The three plain pipelines in which ablate swaps components, unless it is given another.
preprocess:
  - resample: {rate: 128}
  - notch
  - bandpass: {low: 1, high: 40}
  - epochs: {seconds: 2, shortest: 1, limit: 30}
pooling: summarize
classifier:
  logistic_regression: {C: 0.1}
ensemble:
  - features: band_power
  - features: log_covariance
  - features: spectral_shape
