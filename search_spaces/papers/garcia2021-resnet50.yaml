description: Beta-band scalograms of evolved channels, and a frozen ResNet-50.
paper:
  name: garcia2021
  citation: >-
    García Amaya (2021), Implementation of artificial intelligence algorithm for EEG signals classification (MSc
    thesis)
  protocol: {by: person, test_share: 0.3, draws: 10}
  choices: >-
    The thesis evolves values of beta power by their label, which cannot be done for a new child; ours evolves three of
    its five channels by the same class gap. It is split like the thesis's other models.
  reduced: >-
    A frozen ResNet-50 on 128 pixels stands in for the thesis's fine-tuned networks, on 8 epochs a child.
trial_seconds: 7200

preprocess:
  - pick_channels: {channels: [Fz, Cz, Pz, C3, C4]}
  - bandpass: {low: 13, high: 30}
  - epochs: {seconds: 4, limit: 8}
features: {scalogram: {span: [13, 30]}}
channels: {genetic_channels: {k: 3, band: [13, 30]}}
scale: none
classifier:
  backbone: {name: resnet50, size: 128}
