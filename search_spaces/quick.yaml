description: A first look, in half a minute.
trials: 3
combine: families

preprocess:
  - resample: {rate: 128}
  - bandpass: {low: 1, high: 40}
  - epochs: {seconds: 2, overlap: 0.5, shortest: 1, limit: 100}
  - reject_worst: {share: 0.1}
  - join_epochs
features:
  one_of: [covariance_shape, spectrum, spectral_shape]
pooling: summarize
classifier: kernel_ridge

first_trials:
  - &first {features: covariance_shape, classifier: {kernel_ridge: {ridge: 0.2}}}
  - {<<: *first, features: spectrum}
  - {<<: *first, features: spectral_shape}
