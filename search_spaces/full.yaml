description: The default, and every other classical component. For exploring.
extends: default
further_trials: 60

# Each pair of a preprocessing and a feature is extracted once for everybody. So a slow cleaning meets quick features,
# and a slow feature sees few epochs.
branches:
  cleanings:
    preprocess:
      - &at_128 {resample: {rate: 128}}
      - &cleanings
        one_of:
          - [notch, bandpass, interpolate_bad_channels, &cut {epochs: {seconds: 4, shortest: 1, limit: 15}}, reject_outliers]
          - [{pick_channels: {channels: [Fz, Cz, Pz, C3, C4]}}, bandpass, *cut]
          - [bandpass, *cut, reject_amplitude]
          - [{butterworth: {order: 6}}, {epochs: {seconds: 2, shortest: 1, limit: 20}}, {ica: {components: 8}}, {autoreject: {method: global}}]
    features: {one_of: [log_covariance, band_power]}
    pooling: {one_of: [summarize, {average_scores: {segments: 3}}]}
  slow_features:
    equal_epochs: 6
    most_channels: 64
    preprocess: [*at_128, notch, bandpass, {epochs: {seconds: 2, shortest: 1}}]
    features: &slow
      one_of:
        - [sample_entropy, permutation_entropy, dfa, hjorth]
        - [envelope, variance, {std: {bands: [beta]}}, theta_beta_ratio]
        - hoeffding
        - coherence: {bands: [theta, alpha, beta]}
        - phase_locking: {bands: [theta, alpha, beta]}
        - wpli
        - synchronization_likelihood
        - wavelet_coherence: {bands: [alpha], scales: 4, times: 4}
        - tangent_space: {tolerance: 0.05}
scale: {one_of: [standard, min_max, [region_means, standard]]}
# A filter always comes first, so that the slow selectors and classifiers never meet thousands of columns.
select:
  one_of:
    - anova: {k: {between: [1, 300], log: true}}
    - likelihood_ratio
    - variance
    - chi2
    - - &shortlist {anova: {k: 40}}
      - one_of:
          - correlation_filter
          - mutual_information: {k: {between: [3, 30], log: true}}
          - lasso
          - logistic_deviance: {candidates: 20, k: {between: [2, 6]}}
          - rfe: {step: 0.3, k: {between: [3, 30], log: true}}
          - sequential: {candidates: 20, k: {between: [2, 8]}}
          - cfs
          - genetic: {population: 12, generations: 8}
classifier:
  one_of:
    - kernel_ridge
    - svm: {kernel: {one_of: [rbf, linear]}}
    - logistic_regression
    - naive_bayes
    - lda
    - knn: {k: {between: [1, 5]}}
    - decision_tree
    - maximum_likelihood
    - mlp: {layers: [32], passes: 100}
    - xgboost: {trees: 40}
    - random_forest: {trees: 30}
    - extra_trees: {trees: 30}
    - boosted_trees: {learners: 10}
    - bagged_trees: {learners: 10}
    - subspace_knn: {learners: 10}
    - subspace_discriminant: {learners: 10}
    - rusboost: {learners: 10}

portfolio:
  - {branch: cleanings, preprocess: [*at_128, *cleanings], select: none, classifier: &ridge {kernel_ridge: {ridge: 0.2}}}
  - {branch: slow_features, features: *slow, select: {optional: {anova: {k: 10}}}, classifier: *ridge}
  - {branch: epochs, channels: {one_of: [{correlation_pairs: {top: 10}}, genetic_channels]}, select: none, classifier: *ridge}
  - branch: epochs
    scale: min_max
    select:
      one_of:
        - variance
        - chi2
        - [*shortlist, {one_of: [correlation_filter, mutual_information, {logistic_deviance: {candidates: 20, k: 5}}, {sequential: {candidates: 20, k: 5}}]}]
    classifier: lda
  - {branch: epochs, select: *shortlist, classifier: {one_of: [{knn: {k: 3}}, decision_tree, {extra_trees: {trees: 30}}]}}
