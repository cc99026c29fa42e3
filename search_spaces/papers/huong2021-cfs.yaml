description: Fractal dimensions, CFS and subspace_knn.
paper:
  name: huong2021
  citation: >-
    Huong, Tu and Vu (2021), Ensemble learning in detecting ADHD children by utilizing the non-linear features of EEG
    signal, CEUR Workshop Proceedings (CEUR-WS), volume 3026, 129-141, Table 4
  reported: {ieee-adhd: 0.816}
  protocol: {by: epoch, test_share: 0.2}
  choices: >-
    The paper's percentages imply about 300 rows, so they are segments; 45 s gives about that many. Selection is
    fitted on training rows only.
    The paper gives dimensions for the discriminant only, so each subspace has half the features, as in MATLAB.

preprocess:
  - notch: {frequency: 50}
  - epochs: {seconds: 45}
features: [higuchi_fd, katz_fd, petrosian_fd]
select:
  cfs: {k: 7}
classifier:
  subspace_knn: {dimensions: null}
