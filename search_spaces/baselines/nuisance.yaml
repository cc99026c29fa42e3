description: Sees no brain activity, only how each recording was made, and age, sex and site where they are known.
in_order: false
features: {nuisance: {version: 3}}
classifier:
  extra_trees: {trees: 100, min_leaf: 2}
