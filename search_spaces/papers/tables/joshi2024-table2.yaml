description: Eight classifiers, on the channels that Model 1 keeps.
paper:
  name: joshi2024
  citation: Joshi and Nanavati, Inter-class Correlation-based EEG Channel Selection for ADHD Classification, Table II
  stand_in: [ieee-adhd]
  protocol: {by: epoch, folds: 10}
  choices: >-
    Features are standardised, and the classifiers have scikit-learn's defaults. The paper tunes k on the score that it
    reports, and does not give it. It counts each pair twice, so its top 25 are 13 pairs. Channels are chosen in each fold.

preprocess:
  - bandpass: {low: 1, high: 20}
  - epochs: {seconds: 30}
features: [approximate_entropy, svd_entropy, spectral_entropy, petrosian_fd, katz_fd, higuchi_fd]

table:
  dataset: ieee-adhd
  columns:
    pearson-intersection: {channels: {correlation_pairs: {measure: pearson, threshold: 0.6, combine: intersection}}}
    pearson-union: {channels: {correlation_pairs: {measure: pearson, threshold: 0.6}}}
    hoeffding: {channels: {correlation_pairs: {measure: hoeffding, top: 13}}}
  channels: {pearson-intersection: 8, pearson-union: 10, hoeffding: 12}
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
    knn: [0.8754, 0.9058, 0.8717]
    svm-rbf: [0.7464, 0.7305, 0.7539]
    svm-linear: [0.7999, 0.7914, 0.8448]
    forest: [0.9051, 0.9207, 0.9397]
    logistic: [0.7123, 0.7807, 0.8108]
    tree: [0.8709, 0.8749, 0.8452]
    naive-bayes: [0.7139, 0.7009, 0.7162]
    mlp: [0.9360, 0.9582, 0.9735]
