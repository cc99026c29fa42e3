description: Good and poor counters during mental arithmetic. Not an ADHD cohort
source: https://doi.org/10.13026/C2JQ1P
citation: Zyma et al. (2019), EEG During Mental Arithmetic Tasks 1.0.0, PhysioNet.
files: "Subject*_2.edf"  # the task; _1 is rest
participants: subject-info.csv
label_column: Count quality
class_names: {0: poor, 1: good}
positive: poor
expected: {good: 26, poor: 10}
mains: 50
mirrors:
  - https://physionet.org/files/eegmat/1.0.0/{path}
