description: Eight classifiers, on the channels that Model 2 keeps.
paper:
  name: joshi2024
  citation: Joshi and Nanavati, Inter-class Correlation-based EEG Channel Selection for ADHD Classification, Table III
  stand_in: [ieee-adhd]
  protocol: {by: epoch, folds: 10}
  choices: >-
    Features are standardised, and the classifiers have scikit-learn's defaults. The paper tunes k on the score that it
    reports, and does not give it. The graph takes Model 1's threshold, and channels are chosen in each fold.

preprocess:
  - bandpass: {low: 1, high: 20}
  - epochs: {seconds: 30}
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]

table:
  dataset: ieee-adhd
  columns:
    graph: {channels: {graph_degree: {measure: pearson, threshold: 0.6}}}
  channels: {graph: 12}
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
    knn: [0.9169]
    svm-rbf: [0.7733]
    svm-linear: [0.8827]
    forest: [0.9320]
    logistic: [0.9321]
    tree: [0.8820]
    naive-bayes: [0.7391]
    mlp: [0.9845]
