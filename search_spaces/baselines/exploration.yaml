description: The features that explore looks at, unless it is given a pipeline.
preprocess: [resample, notch, bandpass, epochs, reject_outliers]
features: [band_power, theta_beta_ratio, spectral_entropy, higuchi_fd, pearson]
classifier: chance
