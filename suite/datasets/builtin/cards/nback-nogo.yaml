description: Children of 9 to 16 with and without ADHD, in a combined n-back and nogo task; 21 channels, Neuroscan
source: https://doi.org/10.6084/m9.figshare.c.4933326
citation: Breitling-Ziegler et al. (2020), figshare collection 4933326.
licence: See the figshare article 12115773.
# Controls did three tasks and patients one, so any other gives the label away.
files: ["!*GoNogoTask*", "!*NBackTask*"]
label_pattern: '(?i)(?<![a-z])(ADHD|Control)(?![a-z])'
person_pattern: '([^/]*?\d+)[^/]*$'  # Subject6a and Subject6b are two parts of one recording
ids_per_group: true
expected: {ADHD: 34, Control: 25}
positive: ADHD
mains: 50
filters: Joshi and Nanavati filter it to 1-20 Hz, as the recipe joshi2024-graph-nback does.
mirrors:
  - https://api.figshare.com/v2/articles/12115773#*CombinedTask*
