description: Each electrode's spectrum in 1 Hz bins, and kernel ridge. No step looks across electrodes.
preprocess:
  - resample: {rate: 128}
  - notch
  - bandpass: {low: 1, high: 40}
  - epochs: {seconds: 2, overlap: 0.5, shortest: 1, limit: 300}
  - join_epochs
features: spectrum
pooling: summarize
classifier:
  kernel_ridge: {ridge: 0.3}
