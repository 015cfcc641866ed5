name: Compare regression methods
description: Seven methods on the same cross-validation folds, each tuned inside them.
create_dir: false
