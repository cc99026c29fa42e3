description: Summaries of each child's epochs, and svm.
paper:
  name: payne
  citation: >-
    Payne, Predicting ADHD with EEG Signals (project report)
  reported: {ieee-adhd: 0.84}
  protocol: {by: person, test_share: 0.2, draws: 100}
  choices: >-
    The unnamed entropy is sample entropy, the Lasso's penalty is cross-validated, and the classifier has its
    library's defaults.

preprocess:
  - bandpass: {low: 0.1, high: 50}
  - ica: {components: 19}
  - bandpass: {low: 1, high: 40}
  - average_reference
  - epochs: {seconds: 3}
  - autoreject
features:
  - band_power: {bands: [theta, alpha, beta], log: false}
  - [theta_beta_ratio, envelope, variance, dfa, sample_entropy]
pooling:
  summarize: {statistics: [mean, median, var, std, min, max]}
select:
  - anova: {k: null, p: 0.05}
  - lasso: {strength: null}
classifier:
  svm: {C: 1}
