description: Every classical component. For exploring; with a few dozen people, a narrower space usually scores better.
trials: 100

# Each alternative means extracting every feature anew, so they are few.
preprocess:
  - resample: {rate: 128}
  - one_of:
      - [notch, bandpass, interpolate_bad_channels, {epochs: {seconds: 4}}, reject_outliers]
      - [{butterworth: {order: 6}}, ica, average_reference, {epochs: {seconds: 4}}, {autoreject: {method: global}}]
      - [{pick_channels: {channels: [Fz, Cz, Pz, C3, C4]}}, bandpass, {epochs: {seconds: 4}}]
      - [bandpass, {epochs: {seconds: 4}}, reject_amplitude]
      - [notch, bandpass, {epochs: {seconds: 4}}, reject_worst, join_epochs]
features:
  one_of:
    - [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]
    - [sample_entropy, permutation_entropy, dfa, hjorth]
    - [band_power, relative_power, theta_beta_ratio]
    - [envelope, variance, {std: {bands: [beta]}}]
    - pearson
    - hoeffding
    - coherence: {bands: [theta, alpha, beta]}
    - phase_locking: {bands: [theta, alpha, beta]}
    - synchronization_likelihood
    - wavelet_coherence: {scales: 16, times: 8}
    - [spectrum, spectral_shape, aperiodic, alpha_peak]
    - [band_coherence, imaginary_coherence, wpli]
    - [band_covariance, covariance_shape, sign_covariance]
    - log_covariance
    - tangent_space
channels:
  optional: {one_of: [correlation_pairs, graph_degree, genetic_channels]}
pooling:
  one_of:
    - average_scores: {segments: 4}
    - summarize: {statistics: {one_of: [[mean], [mean, median, var, std, min, max]]}}
scale:
  one_of: [standard, min_max]
select:
  - optional: {one_of: [variance, chi2, correlation_filter, anova]}
  - optional: {one_of: [mutual_information, lasso, logistic_deviance, rfe, sequential, cfs, genetic]}
classifier:
  one_of:
    - kernel_ridge
    - knn
    - svm: {kernel: {one_of: [rbf, linear]}}
    - logistic_regression
    - decision_tree
    - random_forest
    - extra_trees
    - naive_bayes
    - lda
    - mlp
    - xgboost
    - boosted_trees
    - bagged_trees
    - subspace_knn
    - subspace_discriminant
    - rusboost
    - maximum_likelihood
