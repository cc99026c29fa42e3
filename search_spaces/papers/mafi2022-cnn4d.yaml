description: Synchronization likelihood on the electrode grid, and a 4D network.
paper:
  name: mafi2022
  citation: >-
    Mafi and Radfar (2022), High Dimensional Convolutional Neural Network for EEG Connectivity-Based Diagnosis of
    ADHD, doi:10.31661/jbpe.v0i0.2108-1380
  reported: {ieee-adhd: 0.9856}
  reported_vote: {ieee-adhd: 0.9917}
  protocol: {by: epoch, folds: 5}
  choices: >-
    The recordings have no known unit, so outliers are rejected in place of the paper's fixed amplitude. The paper
    gives no activation, optimiser or embedding: we use a leaky ReLU, Adam, and inputs on one scale.
trial_seconds: 7200

preprocess:
  - butterworth: {low: 1, high: 40, order: 6}
  - ica
  - epochs: {seconds: 2, overlap: 0.5}
  - reject_outliers
features: synchronization_likelihood
scale: none
classifier:
  cnn4d: {standardize: pooled, learning_rate: 0.01, batch_size: 128, passes: 60, patience: 10}
