description: What `default` searches on epochs of under a second, and on evoked responses.
further_trials: 24
combine: prior
inner_folds: shared
blend: {groups: together}

# The data decide the events, the span of the epochs, their baseline and the windows of `evoked`.
branches:
  evoked:
    each_event: 6
    # A high-pass filter would distort so short an epoch. The baseline removes the offset instead.
    preprocess: [{resample: {rate: 128}}, {bandpass: {low: 0, high: 30}}, epochs]
    features: evoked
  spectra:
    preprocess: [{resample: {rate: 128}}, epochs, {reject_worst: {share: 0.1}}]
    features: &bands {one_of: [band_power, relative_power, band_covariance, sign_covariance]}
pooling: summarize
scale: {one_of: [standard, &regions [region_means, standard]]}
select: {optional: {anova: {k: {between: [1, 300], log: true}}}}
# A mean of few epochs is noisier, so no classifier heeds the spread.
classifier:
  one_of:
    - kernel_ridge: {ridge: {between: [0.04, 1], log: true}}
    - logistic_regression: {C: {between: [0.03, 10], log: true}}

portfolio:
  - {prior: true, branch: evoked, classifier: &ridge {kernel_ridge: {ridge: 0.2}}}
  - {branch: evoked, select: &twenty {anova: {k: 20}}, classifier: &shrunk {logistic_regression: {C: 0.1}}}
  - {branch: evoked, scale: *regions, select: &two {anova: {k: 2}}, classifier: &linear {logistic_regression: {C: 1}}}
  - {branch: spectra, features: *bands, classifier: *ridge}
  - {branch: spectra, features: *bands, select: *twenty, classifier: *shrunk}
  - {branch: spectra, scale: *regions, select: *two, classifier: *linear}
