description: EEGNet-8,2 on epochs of 2 s. Needs the extra "deep".
preprocess:
  - resample: {rate: 128}
  - bandpass: {low: 1, high: 40}
  - epochs: {seconds: 2, limit: 33}
  - reject_worst: {share: 0.1}
features: samples
scale: none
classifier:
  eegnet: {passes: 30, patience: 6}
