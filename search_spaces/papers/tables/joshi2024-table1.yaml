description: Eight classifiers, on six features and on Higuchi's dimension alone.
paper:
  name: joshi2024
  citation: Joshi and Nanavati, Inter-class Correlation-based EEG Channel Selection for ADHD Classification, Table I
  stand_in: [ieee-adhd]
  protocol: {by: epoch, folds: 10}
  choices: >-
    Features are standardised, and the classifiers have scikit-learn's defaults. The paper tunes k on the score that it
    reports, and does not give it.

preprocess:
  - bandpass: {low: 1, high: 20}
  - epochs: {seconds: 30}
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]

table:
  dataset: ieee-adhd
  columns:
    six: {}
    higuchi: {features: higuchi_fd}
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
    knn: [0.9091, 0.9314]
    svm-rbf: [0.7542, 0.9089]
    svm-linear: [0.9012, 0.8675]
    forest: [0.9360, 0.9622]
    logistic: [0.7123, 0.9660]
    tree: [0.8898, 0.8978]
    naive-bayes: [0.7123, 0.7125]
    mlp: [0.9810, 0.9923]
