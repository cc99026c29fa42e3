description: Beta-band scalograms of evolved channels, and a fine-tuned ResNeXt-101.
paper:
  name: garcia2021
  citation: >-
    García Amaya (2021), Implementation of artificial intelligence algorithm for EEG signals classification (MSc
    thesis)
  reported: {ieee-adhd: 0.839}
  protocol: {by: person, test_share: 0.3, draws: 5}
  choices: >-
    The thesis evolves values of beta power by their label, which cannot be done for a new child; ours evolves three of
    its five channels by the same class gap. It is split like the thesis's other models.
  on_request: true
trial_seconds: 86400

preprocess:
  - pick_channels: {channels: [Fz, Cz, Pz, C3, C4]}
  - bandpass: {low: 13, high: 30}
  - epochs: {seconds: 4, limit: 8}
features: {scalogram: {span: [13, 30]}}
channels: {genetic_channels: {k: 3, band: [13, 30]}}
scale: none
classifier:
  resnext101: {frozen: false, optimizer: sgd, learning_rate: 0.001, batch_size: 4, passes: 25, patience: 5}
