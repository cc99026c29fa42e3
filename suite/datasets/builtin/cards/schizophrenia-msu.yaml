description: Adolescents at rest, with and without symptoms of schizophrenia. Not an ADHD cohort
source: http://brain.bio.msu.ru/eeg_schizophrenia.htm
citation: Borisov, Kaplan, Gorbachevskaya and Kozlova (2005), doi:10.1007/s10747-005-0042-z.
licence: Its authors state none.
layout: stacked
rate: 128
mains: 50
unit: unknown  # the authors say microvolts, but the values run to several hundred
channels: [F7, F3, F4, F8, T3, C3, Cz, C4, T4, T5, P3, Pz, P4, T6, O1, O2]
person_pattern: '([^/]+)\.eea$'  # 387-02w1 and 387-03w1 are two people
class_names: {norm: healthy, sch: schizophrenia, schiz: schizophrenia}
positive: schizophrenia
expected: {schizophrenia: 45, healthy: 39}
mirrors:
  - http://brain.bio.msu.ru/eeg_data/schizophrenia/norm.zip
  - http://brain.bio.msu.ru/eeg_data/schizophrenia/sch.zip
  - https://raw.githubusercontent.com/Lidu30/project-kex/e25ab520b81cd6794869c71c06ddd731cb1bdd43/{path}
