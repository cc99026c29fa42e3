description: Beta-band features of five channels, and logistic_regression.
paper:
  name: garcia2021
  citation: >-
    García Amaya (2021), Implementation of artificial intelligence algorithm for EEG signals classification (MSc
    thesis)
  reported: {ieee-adhd: 0.803}
  protocol: {by: person, test_share: 0.3, best_of: 10, draws: 100}
  choices: >-
    A child is one row, the mean over segments of 4 s. The thesis names no segments, but the spectral entropy of a whole
    recording grows with its length. Its "certain number" of splits is 10.

preprocess:
  - pick_channels: {channels: [Fz, Cz, Pz, C3, C4]}
  - bandpass: {low: 13, high: 30}
  - epochs: {seconds: 4}
features:
  - [std, variance, spectral_entropy]
  - band_power: {bands: [[13, 30]], log: false}
  - relative_power: {bands: [[13, 30]], total: [12, 30]}
pooling: summarize
scale: min_max
classifier:
  logistic_regression: {C: 1}
