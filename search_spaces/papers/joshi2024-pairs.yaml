description: Model 1, the channels of the strongest pairs by Hoeffding's D.
paper:
  name: joshi2024
  citation: >-
    Joshi and Nanavati, Inter-class Correlation-based EEG Channel Selection for ADHD Classification, Table II
  reported: {ieee-adhd: 0.9735}
  stand_in: [ieee-adhd]
  channels: 12
  protocol: {by: epoch, folds: 10}
  choices: >-
    ieee-adhd stands in for the paper's first cohort of 61 children. Features are standardised, and the network has
    scikit-learn's default training. The classes' channels are united, with no t-test, inside each fold.
    The paper takes the top 200 values where there are 171 pairs, so it counts each twice: its top 25 are 13 pairs.

preprocess:
  - bandpass: {low: 1, high: 20}
  - epochs: {seconds: 30}
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]
channels:
  correlation_pairs: {measure: hoeffding, top: 13}
classifier:
  mlp: {layers: [256, 128, 64, 32], alpha: 1e-4}
