description: What `quick` searches on epochs of under a second, and on evoked responses.
further_trials: 0
combine: prior
inner_folds: shared
blend: {groups: together}

# The data decide the events, the span of the epochs, their baseline and the windows of `evoked`.
branches:
  evoked:
    each_event: 3
    # A high-pass filter would distort so short an epoch. The baseline removes the offset instead.
    preprocess: [{resample: {rate: 128}}, {bandpass: {low: 0, high: 30}}, epochs]
    features: evoked
  spectra:
    preprocess: [{resample: {rate: 128}}, epochs, {reject_worst: {share: 0.1}}]
    features: {one_of: [band_power, relative_power]}
pooling: summarize
select: {optional: anova}
classifier: {one_of: [kernel_ridge, logistic_regression]}

portfolio:
  - {prior: true, branch: evoked, classifier: &ridge {kernel_ridge: {ridge: 0.2}}}
  - {branch: evoked, select: {anova: {k: 10}}, classifier: {logistic_regression: {C: 0.1}}}
  - {branch: spectra, classifier: *ridge}
