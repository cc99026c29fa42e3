description: Knows nothing, and gives everybody the same score.
preprocess: [bandpass]
features: [band_power]
pooling: summarize
classifier: chance
