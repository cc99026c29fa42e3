description: The field's usual pipeline. Tangent space in five bands over the whole recording, and logistic regression.
preprocess: [{resample: {rate: 128}}]
features:
  tangent_space: {bands: [delta, theta, alpha, beta, gamma], tolerance: 0.05}
pooling: summarize
classifier:
  logistic_regression: {C: 0.1}
