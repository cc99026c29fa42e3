description: Model 2, the channels of highest degree.
paper:
  name: joshi2024
  citation: >-
    Joshi and Nanavati, Inter-class Correlation-based EEG Channel Selection for ADHD Classification, Table III
  reported: {ieee-adhd: 0.9845}
  stand_in: [ieee-adhd]
  channels: 12
  protocol: {by: epoch, folds: 10}
  choices: >-
    ieee-adhd stands in for the paper's first cohort of 61 children. Features are standardised, and the network has
    scikit-learn's default training. The graph takes Model 1's threshold, and channels are chosen inside each fold.

preprocess:
  - bandpass: {low: 1, high: 20}
  - epochs: {seconds: 30}
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]
channels:
  graph_degree: {measure: pearson, threshold: 0.6}
classifier:
  mlp: {layers: [256, 128, 64, 32], alpha: 1e-4}
