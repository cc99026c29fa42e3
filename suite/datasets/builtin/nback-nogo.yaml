description: Children of 9 to 16 with and without ADHD, in a combined n-back and nogo task; 21 channels, Neuroscan
source: https://doi.org/10.6084/m9.figshare.c.4933326
citation: Breitling-Ziegler et al. (2020), figshare collection 4933326.
expected: {ADHD: 34, Control: 25}
positive: ADHD
filters: Joshi and Nanavati filter it to 1-20 Hz, as the recipe joshi2024-graph-nback does.
instructions: >-
  Sort the recordings into the folders ADHD and Control. Use only the combined n-back/nogo task: controls did three
  tasks and patients one, so any other gives the label away. Then run 'eeg-suite datasets check nback-nogo'.
