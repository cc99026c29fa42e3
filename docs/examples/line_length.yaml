trials: 4
preprocess: [bandpass, epochs]
features: line_length
classifier: logistic_regression
