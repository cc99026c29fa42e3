description: The settings among which ablate chooses inside each fold, in sizes that are quick.
# A component that is not listed gets three settings from its own ranges.
# Several steps are named after the first, and in `select` after the last.

# A step that is added takes its place in this order. A plug-in goes before `epochs`.
preprocess:
  - resample
  - notch
  - bandpass
  - butterworth
  - interpolate_bad_channels
  - average_reference
  - epochs: {seconds: 2, shortest: 1}
  - ica: {components: 8}
  - autoreject: {method: global}
  - reject_amplitude
  - reject_outliers
  - reject_worst
  - join_epochs
features:
  one_of:
    - tangent_space: {tolerance: 0.05}
    - nuisance: {version: 3}
    - wavelet_coherence: {scales: 16, times: 8}
channels:
  one_of:
    - correlation_pairs: {measure: pearson, top: {one_of: [3, 10]}}
    - graph_degree: {measure: pearson, top: {one_of: [10, 25]}}
scale: [region_means, standard]
select:
  one_of:
    - cfs: {candidates: 60}
    - genetic: {k: {one_of: [5, 15]}, fitness: cv, population: 12, generations: 8, candidates: 40}
    - logistic_deviance: {k: {one_of: [3, 8]}, candidates: 20}
    # On hundreds of features it takes minutes, so it chooses from a shortlist, as the wrappers do.
    - [{anova: {k: 40}}, {mutual_information: {k: {one_of: [5, 15]}}}]
    - rfe: {k: {one_of: [10, 60]}, step: 0.3}
    - sequential: {k: {one_of: [3, 8]}, candidates: 20}
classifier:
  one_of:
    - bagged_trees: {learners: 10}
    - boosted_trees: {learners: 10, splits: {one_of: [1, 3]}, rate: 0.5}
    - extra_trees: {trees: 30, min_leaf: {one_of: [1, 4]}}
    - mlp: {layers: [32], passes: 100, alpha: {one_of: [0.01, 1]}}
    - random_forest: {trees: 30, min_leaf: {one_of: [1, 4]}}
    - rusboost: {learners: 10, splits: {one_of: [1, 3]}, rate: 0.5}
    - subspace_discriminant: {learners: 10, dimensions: {one_of: [5, 20]}}
    - subspace_knn: {learners: 10, dimensions: {one_of: [5, 20]}}
    - xgboost: {trees: 30, rate: 0.3, depth: {one_of: [1, 3]}}
