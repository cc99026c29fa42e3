description: Wavelet coherence on the electrode grid, and a 6D network.
paper:
  name: mafi2022
  citation: >-
    Mafi and Radfar (2022), High Dimensional Convolutional Neural Network for EEG Connectivity-Based Diagnosis of
    ADHD, doi:10.31661/jbpe.v0i0.2108-1380
  reported: {ieee-adhd: 0.9885}
  reported_vote: {ieee-adhd: 0.9917}
  protocol: {by: epoch, folds: 5}
  choices: >-
    The recordings have no known unit, so outliers are rejected in place of the paper's fixed amplitude. The paper
    gives no activation, optimiser or smoothing: we use a leaky ReLU, Adam, and standardised inputs.
  reduced: 8 epochs a child, of about 140; maps of 41 x 36, not 85 x 256; at most 15 passes.
trial_seconds: 7200

preprocess:
  - butterworth: {low: 1, high: 40, order: 6}
  - ica
  - epochs: {seconds: 2, overlap: 0.5, limit: 8}
  - reject_outliers
features: {wavelet_coherence: {image: true, scales: 41, times: 36}}
scale: none
classifier:
  cnn6d: {learning_rate: 0.003, passes: 15, patience: 5}
