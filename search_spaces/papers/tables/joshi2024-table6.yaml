description: Eight classifiers on the third cohort, with all channels and with Model 2's.
paper:
  name: joshi2024
  citation: Joshi and Nanavati, Inter-class Correlation-based EEG Channel Selection for ADHD Classification, Table VI
  protocol: {by: person, folds: 10}
  choices: >-
    Features are standardised, and the classifiers have scikit-learn's defaults. The paper tunes k on the score that it
    reports, and does not give it. The graph takes Model 1's threshold, and channels are chosen in each fold.
    Its scores move in steps of one person, so a person is one row. Resampling keeps the band.

preprocess:
  - resample: {rate: 256}
  - bandpass: {low: 0.05, high: 70}
  - notch: {frequency: 50}
  - epochs: {seconds: 30}
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]
pooling: summarize

table:
  dataset: auditory-attention
  columns:
    all: {}
    graph: {channels: {graph_degree: {measure: pearson, threshold: 0.6}}}
  channels: {graph: 13}
  rows:
    knn: {classifier: {knn: {k: 5}}}
    svm-rbf: {classifier: {svm: {C: 1}}}
    svm-linear: {classifier: {svm: {C: 1, kernel: linear}}}
    forest: {classifier: {random_forest: {trees: 50, min_leaf: 1}}}
    logistic: {classifier: {logistic_regression: {C: 1}}}
    tree: {classifier: {decision_tree: {min_leaf: 1}}}
    naive-bayes: {classifier: naive_bayes}
    mlp: {classifier: {mlp: {layers: [256, 128, 64, 32], alpha: 1e-4}}}
  reported:
    knn: [0.5349, 0.5100]
    svm-rbf: [0.6100, 0.6100]
    svm-linear: [0.6050, 0.6100]
    forest: [0.5777, 0.6888]
    logistic: [0.5599, 0.6100]
    tree: [0.5900, 0.5850]
    naive-bayes: [0.4150, 0.6100]
    mlp: [0.4950, 0.5540]
