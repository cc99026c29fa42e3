description: Model 2 and a forest, on the second cohort.
paper:
  name: joshi2024
  citation: >-
    Joshi and Nanavati, Inter-class Correlation-based EEG Channel Selection for ADHD Classification, Table V
  reported: {nback-nogo: 0.7833}
  channels: 8
  protocol: {by: person, folds: 10}
  choices: >-
    The paper's scores move in steps of one person, so a person is one row, the mean of their epochs. The graph
    takes Model 1's threshold, and channels are chosen inside each fold.

preprocess:
  - bandpass: {low: 1, high: 20}
  - epochs: {seconds: 30}
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]
channels:
  graph_degree: {measure: pearson, threshold: 0.6}
pooling: summarize
classifier:
  random_forest: {trees: 50, min_leaf: 1}
