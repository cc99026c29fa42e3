description: Mafi and Radfar's 4D network on several measures of coupling. Needs the extra "deep".
trials: 6

# A network takes one kind of input. To search cnn6d or a scalogram network, copy its recipe from papers/ and
# give some parameters a range.
preprocess:
  - resample: {rate: 128}
  - notch
  - bandpass: {low: 1, high: 40}
  - epochs: {seconds: 2, limit: 12}
features:
  one_of:
    - synchronization_likelihood
    - wavelet_coherence: {bands: {one_of: [[theta], [alpha], [beta]]}, scales: 16, times: 8}
    - pearson
scale: none
classifier:
  cnn4d: {standardize: pooled, passes: 30, patience: 5}
