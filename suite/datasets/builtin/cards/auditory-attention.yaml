description: Young adults with and without ADHD, in an auditory attention task; 64 channels
source: https://osf.io/4285y/
citation: Kwasa, Noyce and Shinn-Cunningham, OSF project 4285y.
expected: {ADHD: 25, Control: 20}
positive: ADHD
class_names: {neurotypical: Control, NT: Control}
filters: Joshi and Nanavati filter it to 0.05-70 Hz with a 50 Hz notch, as the recipe joshi2024-graph-auditory does.
instructions: >-
  Leave the files as they are, with the table of labels among them, and run 'eeg-suite datasets init FOLDER'.
  Then run 'eeg-suite datasets check auditory-attention'.
