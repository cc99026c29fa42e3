description: Eight classifiers on the second cohort, with all channels and with Model 2's.
paper:
  name: joshi2024
  citation: Joshi and Nanavati, Inter-class Correlation-based EEG Channel Selection for ADHD Classification, Table V
  protocol: {by: person, folds: 10}
  choices: >-
    Features are standardised, and the classifiers have scikit-learn's defaults. The paper tunes k on the score that it
    reports, and does not give it. The graph takes Model 1's threshold, and channels are chosen in each fold.
    Its scores move in steps of one person, so a person is one row.

preprocess:
  - bandpass: {low: 1, high: 20}
  - epochs: {seconds: 30}
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]
pooling: summarize

table:
  dataset: nback-nogo
  columns:
    all: {}
    graph: {channels: {graph_degree: {measure: pearson, threshold: 0.6}}}
  channels: {graph: 8}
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
    knn: [0.7100, 0.7166]
    svm-rbf: [0.5933, 0.5933]
    svm-linear: [0.7300, 0.7166]
    forest: [0.7833, 0.7833]
    logistic: [0.7500, 0.7000]
    tree: [0.6799, 0.6100]
    naive-bayes: [0.6933, 0.6966]
    mlp: [0.7200, 0.7300]
