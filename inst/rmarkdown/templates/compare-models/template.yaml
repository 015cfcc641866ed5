name: Compare regression methods
description: Methods on the same cross-validation folds, the variables of the best, and their stability.
create_dir: false
