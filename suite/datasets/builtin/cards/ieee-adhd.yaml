description: Children of 7 to 12 with and without ADHD, counting cartoon figures
source: https://doi.org/10.21227/rzfh-zn36
citation: Nasrabadi, Allahverdy, Samavati and Mohammadi (2020), EEG data for ADHD / Control children, IEEE DataPort.
licence: CC BY 4.0
expected: {ADHD: 61, Control: 60}
positive: ADHD
rate: 128
mains: 50
unit: unknown  # not microvolts: steps of about 35, and a standard deviation near 200
# The order of the arrays' columns. The papers' text and the rows of the .ced file give other orders.
channels: [Fp1, Fp2, F3, F4, C3, C4, P3, P4, O1, O2, F7, F8, T7, T8, P7, P8, Fz, Cz, Pz]
# The official download needs a login. These hold the same bytes, which the checksums verify.
mirrors:
  - https://raw.githubusercontent.com/MulindwaMarkMyles/machine-learning/6a88d0bd95db31ea3701fdf576d3f13e9bc56d7b/{path}
  - https://raw.githubusercontent.com/TomaszPazdziora/ADHD-EEG-classifier/21ecf9f79268c96c6765d2301afbba2021e8a1cc/children_db/{group}/{name}
