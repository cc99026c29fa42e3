description: Higuchi's dimension alone, and a perceptron.
paper:
  name: joshi2024
  citation: >-
    Joshi and Nanavati, Inter-class Correlation-based EEG Channel Selection for ADHD Classification, Table I
  reported: {ieee-adhd: 0.9923}
  stand_in: [ieee-adhd]
  protocol: {by: epoch, folds: 10}
  choices: >-
    ieee-adhd stands in for the paper's first cohort of 61 children. Features are standardised, and the network has
    scikit-learn's default training.

preprocess:
  - bandpass: {low: 1, high: 20}
  - epochs: {seconds: 30}
features: higuchi_fd
classifier:
  mlp: {layers: [256, 128, 64, 32], alpha: 1e-4}
