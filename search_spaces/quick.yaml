description: A first look, in a minute or two.
trials: 12

preprocess:
  - resample: {rate: 128}
  - bandpass: {low: 1, high: 40}
  - epochs: {seconds: 4}
features:
  one_of:
    - band_power
    - [higuchi_fd, katz_fd, petrosian_fd]
    - log_covariance
pooling:
  one_of: [average_scores, summarize]
select:
  optional: anova
classifier:
  one_of: [logistic_regression, svm]

first_trials:
  - {features: log_covariance, pooling: average_scores, select: none, classifier: {svm: {C: 1}}}
  - {features: band_power, pooling: summarize, select: anova, classifier: logistic_regression}
