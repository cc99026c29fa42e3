description: People with and without epilepsy in Guinea-Bissau, with a consumer headset. Not an ADHD cohort
source: https://doi.org/10.5281/zenodo.1252141
citation: van Hees et al. (2018), Zenodo record 1252141.
licence: CC BY 4.0
files: "signal-*"
participants: metadata_guineabissau.csv
nuisance: [Eyes.condition]  # some controls, and no patient, began with their eyes open
positive: Epilepsy
expected: {Epilepsy: 51, Control: 46}
rate: 128
mains: 50
unit: uV
mirrors:
  - https://zenodo.org/api/records/1252141#*guinea*
  - https://raw.githubusercontent.com/SatvikTripathi/epilepsy-detection-using-ML/03f1ec04f2fd47999b99de0905c98f05de7c5821/{path}
  - https://raw.githubusercontent.com/GowthamKulal/AUTOMATED-ANALYSIS-OF-SEIZURE-SEMIOLOGY-AND-LOCALIZATION-OF-FOCAL-EPILEPSY-/d0b28f52850ccf92e85bcabb51d0cfb84f7c2317/{name}
