description: Six selectors by five ensembles, on three fractal dimensions.
paper:
  name: huong2021
  citation: >-
    Huong, Tu and Vu (2021), Ensemble learning in detecting ADHD children by utilizing the non-linear features of EEG
    signal, CEUR Workshop Proceedings (CEUR-WS), volume 3026, 129-141, Table 3
  protocol: {by: epoch, folds: 5, within: 0.8}
  choices: >-
    The table is "the accuracy of training data". A nearest neighbour would score 100% on its own training rows, and
    scores about 90%, so we read it as cross-validation within the training 80%, in MATLAB's usual five folds. The
    rest is as in the paper's single recipes.

preprocess:
  - notch: {frequency: 50}
  - epochs: {seconds: 45}
features: [higuchi_fd, katz_fd, petrosian_fd]

table:
  dataset: ieee-adhd
  columns:
    boosted: {classifier: boosted_trees}
    bagged: {classifier: bagged_trees}
    subspace-knn: {classifier: {subspace_knn: {dimensions: null}}}
    subspace-discriminant: {classifier: {subspace_discriminant: {dimensions: 2}}}
    rusboost: {classifier: rusboost}
  rows:
    filter:
      select:
        - variance: {k: 48}
        - chi2: {k: 36}
        - correlation_filter: {threshold: 0.95, k: 24}
        - mutual_information: {k: 12}
    cfs: {select: {cfs: {k: 7}}}
    lasso: {select: {lasso: {strength: null, k: 38}}}
    logistic: {select: {logistic_deviance: {k: 15, p: 1}}}
    rfe: {select: {rfe: {k: 20}}}
    wrapper: {select: {sequential: {k: 25}}}
  reported:
    filter: [0.777, 0.868, 0.909, 0.719, 0.901]
    cfs: [0.872, 0.909, 0.917, 0.748, 0.909]
    lasso: [0.798, 0.913, 0.913, 0.798, 0.946]
    logistic: [0.905, 0.897, 0.897, 0.764, 0.926]
    rfe: [0.752, 0.880, 0.888, 0.802, 0.913]
    wrapper: [0.752, 0.913, 0.913, 0.810, 0.946]
