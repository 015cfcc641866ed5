destination: site

template:
  bootstrap: 5

articles:
- title: Start here
  navbar: ~
  contents: [lariat, course, switching]
- title: Worked examples
  navbar: Worked examples
  contents: [prediction, treatment]
- title: Models
  navbar: Models
  contents: [families, variants, spectra, correlated, large]
- title: Choosing and testing
  navbar: Choosing and testing
  contents: [choosing, inference, checking]
- title: Measurements
  navbar: Measurements
  contents: [performance]

reference:
- title: Overview
  contents: [lariat-package, lariat-input, lariat-fit, lariat-differences]
- title: One call for any model
  contents: [lariat, lariat-methods, fuse]
- title: Lasso, ridge and elastic net
  desc: The functions of glmnet.
  contents: [glmnet, cv.glmnet, glmnet-methods, path-plots, path-summary, cv.glmnet-methods,
    relax.glmnet, assess.glmnet, glmnet.measures, glmnet.control, stratifySurv, survival-curves, makeX, rmult]
- title: Exact paths and classical ridge
  desc: The functions of lars and elasticnet, and MASS's ridge regression.
  contents: [lars, enet, cv.lars, lars-methods, lars-plots, lm.ridge, ridge-methods,
    ridge-intervals, convert_lambda]
- title: Other penalties and losses
  desc: The functions of ncvreg, grpreg, gglasso and hqreg, and further variants of the lasso.
  contents: [ncvreg, cv.ncvreg, ncvreg-methods, grpreg, grpreg-methods, gglasso,
    gglasso-methods, hqreg, hqreg-methods, adaptive_lasso, fused_lasso, bridge, sbite, mi_lasso,
    transductive, variant-methods]
- title: Components
  desc: The functions of pls and spls.
  contents: [mvr, mvr-methods, component-plots, scores, crossval, MSEP, selectNcomp, jack.test, msc, cppls,
    kernelpls.fit, spls, ci.spls, splsda, spca]
- title: Choosing a model
  contents: [regsubsets, regsubsets-methods, stepwise, cross_validate, make_folds, criteria, sure]
- title: Tests and diagnostics
  contents: [inference, stability, lasso_test, diagnose, linear_test, compare_means, multi_test, p_adjust]
- title: Correlated observations
  contents: [mixed_lasso, mixed-methods, mixed-tests, PGEE, PGEE-methods]
- title: Large data
  contents: [crossprods, shards]
- title: Using any fit
  contents: [selected, as_lm, fitted-values, fit-likelihood, kkt, compare_peer]
- title: Reports and frameworks
  contents: [lariat-reports, augmented-data, lariat-frameworks, lariat-stand-in]
