description: Model 2 and a forest, on the third cohort.
paper:
  name: joshi2024
  citation: >-
    Joshi and Nanavati, Inter-class Correlation-based EEG Channel Selection for ADHD Classification, Table VI
  reported: {auditory-attention: 0.6888}
  channels: 13
  protocol: {by: person, folds: 10}
  choices: >-
    The paper's scores move in steps of one person, so a person is one row, the mean of their epochs. The graph
    takes Model 1's threshold, and channels are chosen inside each fold. Recordings are resampled to 256 Hz, which
    keeps the band.

preprocess:
  - resample: {rate: 256}
  - bandpass: {low: 0.05, high: 70}
  - notch: {frequency: 50}
  - epochs: {seconds: 30}
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]
channels:
  graph_degree: {measure: pearson, threshold: 0.6}
pooling: summarize
classifier:
  random_forest: {trees: 50, min_leaf: 1}
