description: A fixed mixture of spectra, covariances and coherence, blended with each of its parts.
trials: 12
combine: families

# One row a person, strong shrinkage, and no hard choice: a hundred people cannot tell which feature set is best.
preprocess:
  - resample: {rate: 128}
  - notch
  - bandpass: {low: 1, high: 40}
  - epochs: {seconds: 2, overlap: 0.5, shortest: 1, limit: 300}
  - reject_worst: {share: 0.1}
  - join_epochs
# Lagged coupling is no feature set of its own: where it is mostly noise, its spread gives away the length of a recording.
features:
  one_of:
    - &mixture [sign_covariance, band_covariance, covariance_shape, spectrum, spectral_shape, band_coherence, imaginary_coherence]
    - sign_covariance
    - band_covariance
    - covariance_shape
    - spectrum
    - spectral_shape
    - band_coherence
    - &summaries [aperiodic, alpha_peak, higuchi_fd, katz_fd, petrosian_fd, spectral_entropy]
pooling: summarize
classifier:
  kernel_ridge: {ridge: {between: [0.05, 1], log: true}}

first_trials:
  - &first {features: *mixture, classifier: {kernel_ridge: {ridge: 0.2}}}
  - {<<: *first, features: sign_covariance}
  - {<<: *first, features: covariance_shape}
  - {<<: *first, features: spectrum}
  - {<<: *first, features: band_covariance}
  - {<<: *first, features: spectral_shape}
  - {<<: *first, features: band_coherence}
  - {<<: *first, features: *summaries}
