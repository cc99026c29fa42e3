description: The search to start with.
trials: 40

preprocess:
  - resample: {rate: 128}
  - notch
  - bandpass: {low: 1, high: 40}
  - optional: average_reference
  - epochs: {seconds: 4}
  - optional: reject_outliers
features:
  one_of:
    - band_power
    - [higuchi_fd, katz_fd, petrosian_fd]
    - log_covariance
    - log_covariance: {bands: [delta, theta, alpha, beta, gamma]}
pooling:
  one_of: [average_scores, summarize]
select:
  optional: {one_of: [anova, lasso]}
classifier:
  one_of: [logistic_regression, svm, random_forest]
