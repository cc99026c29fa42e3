description: A first look, in half a minute.
further_trials: 0
combine: prior
inner_folds: shared
blend: {groups: together}

preprocess:
  - resample: {rate: 128}
  - bandpass: {low: 1, high: 40}
  - average_reference: {least_channels: 8}
  - epochs: {seconds: 2, overlap: 0.5, shortest: 1, limit: 100}
  - reject_worst: {share: 0.1}
  - join_epochs
features:
  one_of: [&lasting [band_eigenvalues, whitened_covariance, spectral_shape], whitened_covariance, spectrum, spectral_shape]
pooling: summarize
select: {optional: anova}
classifier: {one_of: [kernel_ridge, logistic_regression]}

portfolio:
  - {prior: true, features: {one_of: [*lasting, whitened_covariance, spectrum]}, classifier: {kernel_ridge: {ridge: 0.2}}}
  - {features: spectral_shape, select: {anova: {k: 20}}, classifier: {logistic_regression: {C: 0.1}}}
