description: What audit examines on a dataset that has no study yet.
preprocess: [resample, notch, bandpass, epochs]
features: log_covariance
classifier:
  svm: {C: 1}
