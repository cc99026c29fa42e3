description: The search to start with. It sees 1-40 Hz only, and so no offset and no mains.
trials: 30
keep_best: 5

# It is narrow on purpose. Among many similar pipelines, a hundred people cannot tell which is best.
preprocess:
  - resample: {rate: 128}
  - notch
  - bandpass: {low: 1, high: 40}
  - epochs: {seconds: 2, shortest: 1, limit: 100}
features:
  one_of:
    - &tangent {tangent_space: {bands: [delta, theta, alpha, beta, gamma], unit_length: true}}
    - &coupling {pearson: {bands: [delta, theta, alpha, beta, gamma]}}
    - band_power
    - relative_power
    - &complexity [higuchi_fd, katz_fd, petrosian_fd, spectral_entropy]
pooling:
  average_scores: {segments: 8}
select:
  optional: anova
classifier:
  one_of:
    - svm: {C: {between: [1, 10], log: true}}
    - logistic_regression: {C: {between: [1e-3, 0.1], log: true}}

# Each kind of feature twice: for a weak effect in many columns, and for a strong one in a few.
first_trials:
  - &many {features: *tangent, select: none, classifier: {svm: {C: 3}}}
  - {<<: *many, features: *coupling}
  - {<<: *many, features: band_power}
  - {<<: *many, features: relative_power}
  - {<<: *many, features: *complexity}
  - &few {features: *tangent, select: {anova: {k: 10}}, classifier: {logistic_regression: {C: 0.02}}}
  - {<<: *few, features: *coupling}
  - {<<: *few, features: band_power}
  - {<<: *few, features: relative_power}
  - {<<: *few, features: *complexity}
