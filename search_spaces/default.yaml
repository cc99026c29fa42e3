description: The search to start with. It sees 1-40 Hz only, and so no offset and no mains.
further_trials: 24
combine: prior
inner_folds: shared
blend: {groups: together}

# TPE draws from these branches and stages. Every pipeline has one row a person.
branches:
  # These three use all of a recording. A short one is noisier, so they have no classifier that heeds the spread.
  spectra:
    preprocess: &whole
      - &filtered [{resample: {rate: 128}}, notch, {bandpass: {low: 1, high: 40}}]
      - &joined [{epochs: {seconds: 2, overlap: 0.5, shortest: 1, limit: 300}}, {reject_worst: {share: 0.1}}, join_epochs]
    # Lagged coupling is no feature set of its own: where it is mostly noise, its spread gives away a recording's length.
    features:
      one_of:
        - &mixture [sign_covariance, band_covariance, covariance_shape, spectrum, spectral_shape, band_coherence, imaginary_coherence]
        - sign_covariance
        - band_covariance
        - covariance_shape
        - spectrum
        - spectral_shape
        - band_coherence
        - pearson
        - &peaks [aperiodic, alpha_peak]
    select: &by_mean {optional: &anova {anova: {k: {between: [1, 300], log: true}}}}
    classifier: &linear_ones
      one_of:
        - &any_ridge {kernel_ridge: {ridge: {between: [0.04, 1], log: true}}}
        - &any_logistic {logistic_regression: {C: {between: [0.03, 10], log: true}}}
  directions:
    preprocess: *whole
    features: {one_of: [*mixture, covariance_shape, sign_covariance, band_covariance, spectral_shape, pearson]}
    scale: [standard, unit_length]
    select: none
    classifier: {svm: {C: {between: [1, 100], log: true}}}
  rereferenced:
    preprocess: [*filtered, {average_reference: {least_channels: 8}}, *joined]
    features:
      one_of:
        - &lasting [band_eigenvalues, whitened_covariance, spectral_shape, sign_covariance]
        - &lasting_and_coupling [band_eigenvalues, whitened_covariance, spectral_shape, sign_covariance, band_coherence, imaginary_coherence]
        - &own_contrasts [band_eigenvalues, whitened_covariance]
        - band_eigenvalues
        - whitened_covariance
        - sign_covariance
    select: *by_mean
    classifier: *linear_ones
  # In the others everybody gives equally many epochs.
  epochs:
    equal_epochs: 60
    preprocess: &cut [*filtered, {epochs: {seconds: 2, shortest: 1}}]
    features:
      one_of:
        - band_power
        - relative_power
        - &six [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]
        - waveform_shape
        - &each_band {band_power: {bands: {one_of: [[delta], [theta], [alpha], [beta], [gamma]]}}}
    pooling: {summarize: {statistics: {one_of: [[mean], [std]]}}}
  changing_coupling:
    equal_epochs: 60
    most_channels: 64
    preprocess: *cut
    features: pearson
    pooling: &variability {summarize: {statistics: [std]}}
  evoked:
    each_event: 6
    equal_epochs: 200
    preprocess: [*filtered, {epochs: {seconds: 0.59, start: -0.1, baseline: [-0.1, 0]}}]
    features:
      evoked: {windows: [[0.06, 0.12], [0.12, 0.18], [0.18, 0.24], [0.24, 0.3], [0.3, 0.36], [0.36, 0.42], [0.42, 0.48]]}
pooling: summarize
scale: {one_of: [standard, &regions [region_means, standard]]}
select:
  optional: {one_of: [*anova, likelihood_ratio]}
classifier:
  one_of:
    - *any_ridge
    - svm: {C: {between: [0.3, 30], log: true}}
    - *any_logistic
    - naive_bayes

# A line stands for every combination of its alternatives. A stage that it omits takes its first alternative.
portfolio:
  # The prior rests on features that outlast a change of gains or of the reference.
  - {prior: true, branch: rereferenced, features: *lasting, classifier: &ridge {kernel_ridge: {ridge: 0.2}}}
  - {features: *mixture, classifier: *ridge}
  # One pipeline for each kind of effect that the mixture cannot see: variability, subgroups, responses, and a few columns.
  - {branch: epochs, pooling: *variability, scale: *regions, select: &two {anova: {k: 2}}, classifier: &linear {logistic_regression: {C: 1}}}
  - {branch: epochs, features: relative_power, scale: *regions, select: &spread {likelihood_ratio: {k: 2}}, classifier: naive_bayes}
  - {branch: evoked, select: &twenty {anova: {k: 20}}, classifier: &shrunk {logistic_regression: {C: 0.1}}}
  - {features: *mixture, select: *twenty, classifier: *shrunk}
  # The rest of the prior, and then single features, which fit one set-up more closely.
  - {prior: true, branch: rereferenced, features: {one_of: [*lasting_and_coupling, *own_contrasts, band_eigenvalues]}, classifier: *ridge}
  - {branch: rereferenced, features: {one_of: [whitened_covariance, sign_covariance]}}
  - {features: {one_of: [spectrum, sign_covariance, spectral_shape, covariance_shape]}}
  - {branch: directions, features: {one_of: [covariance_shape, *mixture]}}
  # Complexity, the shape of the waves, interactions, and single electrodes or pairs.
  - {branch: epochs, features: {one_of: [*six, waveform_shape]}, select: {one_of: [*two, *twenty]}, classifier: *shrunk}
  - {branch: epochs, features: {one_of: [band_power, relative_power]}, scale: {one_of: [standard, *regions]}, classifier: &svm {svm: {C: 1}}}
  - features: {one_of: [spectral_shape, sign_covariance, spectrum, covariance_shape, band_coherence, imaginary_coherence, pearson, *peaks]}
    select: &three {anova: {k: 3}}
    classifier: *linear
  - {branch: changing_coupling, select: {optional: *three}, classifier: *shrunk}
  - {branch: evoked, scale: *regions, select: *two, classifier: *linear}
  - {branch: epochs, scale: *regions, select: *spread, classifier: naive_bayes}
  - {branch: epochs, pooling: *variability, select: {one_of: [*three, *twenty]}, classifier: *shrunk}
  - {branch: epochs, features: {one_of: [band_power, relative_power]}, select: {likelihood_ratio: {k: 10}}, classifier: naive_bayes}
  # One band at a time: contrasts between channels, and groups that differ in either direction.
  - {branch: epochs, features: *each_band, classifier: {one_of: [*linear, *svm]}}
  - {branch: epochs, features: *each_band, pooling: *variability, classifier: *shrunk}
  # Wide and weak effects in the other features.
  - {features: {one_of: [band_covariance, band_coherence, pearson, *peaks]}}
  - {branch: directions, features: {one_of: [band_covariance, spectral_shape, pearson]}}
  - {features: {one_of: [sign_covariance, spectrum, covariance_shape, spectral_shape]}, select: {anova: {k: 200}}}
  - {branch: epochs, features: {one_of: [*six, waveform_shape]}, select: {likelihood_ratio: {k: 5}}, classifier: naive_bayes}
  - {features: {one_of: [*peaks, band_coherence]}, scale: *regions, select: *two, classifier: *linear}
  - {branch: epochs, features: *six, scale: *regions, select: *spread, classifier: naive_bayes}
  - {branch: epochs, features: {one_of: [band_power, *six]}, classifier: {one_of: [*ridge, *linear]}}
  - {branch: epochs, features: {one_of: [*six, waveform_shape]}, scale: *regions, classifier: {one_of: [*linear, *svm]}}
  - {branch: epochs, features: {one_of: [relative_power, *six]}, pooling: *variability, scale: *regions, select: *two, classifier: *linear}
  - {branch: evoked, scale: *regions, classifier: *svm}
  # The five papers' selectors and classifiers, in sizes that take a fraction of a second.
  - {branch: epochs, select: {lasso: {strength: 0.3}}, classifier: *linear}
  - {branch: epochs, features: *six, select: {one_of: [{rfe: {k: 10, step: 0.3}}, {cfs: {candidates: 60}}]}, classifier: *svm}
  - {branch: epochs, select: {genetic: {k: 5, population: 12, generations: 8, candidates: 40}}, classifier: maximum_likelihood}
  - {features: pearson, channels: {graph_degree: {top: 25}}, classifier: *shrunk}
  - branch: epochs
    features: *six
    select: *twenty
    classifier:
      one_of:
        - mlp: {layers: [32], alpha: 0.1, passes: 100}
        - boosted_trees: {learners: 10, splits: 3, rate: 0.5}
        - bagged_trees: {learners: 10}
        - subspace_knn: {learners: 10, dimensions: 5}
        - subspace_discriminant: {learners: 10, dimensions: 5}
        - rusboost: {learners: 10, splits: 3, rate: 0.5}
  - branch: epochs
    scale: *regions
    classifier: {one_of: [{xgboost: {trees: 40, depth: 2}}, {random_forest: {trees: 30, min_leaf: 2}}]}
