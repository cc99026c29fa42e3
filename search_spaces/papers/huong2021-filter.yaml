description: Fractal dimensions, filter methods and subspace_knn.
paper:
  name: huong2021
  citation: >-
    Huong, Tu and Vu (2021), Ensemble learning in detecting ADHD children by utilizing the non-linear features of EEG
    signal, CEUR Workshop Proceedings (CEUR-WS), volume 3026, 129-141, Table 4
  reported: {ieee-adhd: 0.8}
  protocol: {by: epoch, test_share: 0.2}
  choices: >-
    The paper's percentages imply about 300 rows, so they are segments; 45 s gives about that many. Selection is
    fitted on training rows only. The four filters are chained in even steps.
    The paper gives dimensions for the discriminant only, so each subspace has half the features, as in MATLAB.

preprocess:
  - notch: {frequency: 50}
  - epochs: {seconds: 45}
features: [higuchi_fd, katz_fd, petrosian_fd]
select:
  - variance: {k: 48}
  - chi2: {k: 36}
  - correlation_filter: {threshold: 0.95, k: 24}
  - mutual_information: {k: 12}
classifier:
  subspace_knn: {dimensions: null}
