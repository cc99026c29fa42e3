description: Knows nothing, and gives everybody the same score.
in_order: false
preprocess: [bandpass]
features: [band_power]
pooling: summarize
classifier: chance
