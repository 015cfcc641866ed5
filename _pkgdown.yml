destination: site

template:
  bootstrap: 5

articles:
- title: Start here
  navbar: ~
  contents: [lariat, switching, peers]
- title: Worked examples
  navbar: Worked examples
  contents: [prediction, treatment]
- title: Models
  navbar: Models
  contents: [families, variants, spectra, correlated, large]
- title: Choosing and testing
  navbar: Choosing and testing
  contents: [choosing, inference, checking, testing]
- title: Measurements
  navbar: Measurements
  contents: [performance]

reference:
- title: Overview
  contents: [lariat-package, lariat-input, lariat-fit, lariat-differences]
- title: One call for any model
  contents: [lariat, predict.lariat_model, fuse]
- title: Lasso, ridge and elastic net
  desc: The functions of glmnet.
  contents: [glmnet, cv.glmnet, predict.lariat_path, plot.lariat_path, print.lariat_path, predict.lariat_cv,
    relax.glmnet, assess.glmnet, glmnet.measures, glmnet.control, stratifySurv, survfit.lariat_path, makeX, rmult]
- title: Exact paths and classical ridge
  desc: The functions of lars and elasticnet, and MASS's ridge regression.
  contents: [lars, enet, cv.lars, predict.lariat_lars, plot.lariat_lars, lm.ridge, predict.lariat_ridge,
    confint.lariat_ridge, convert_lambda]
- title: Other penalties and losses
  desc: The functions of ncvreg, grpreg, gglasso and hqreg, and further variants of the lasso.
  contents: [ncvreg, cv.ncvreg, predict.lariat_concave, grpreg, predict.lariat_grpreg, gglasso,
    predict.lariat_group, hqreg, predict.lariat_robust, adaptive_lasso, fused_lasso, bridge, sbite, mi_lasso,
    transductive, coef.lariat_grid]
- title: Components
  desc: The functions of pls and spls.
  contents: [mvr, predict.lariat_mvr, plot.lariat_mvr, scores, crossval, MSEP, selectNcomp, jack.test, msc, cppls,
    kernelpls.fit, spls, ci.spls, splsda, spca]
- title: Choosing a model
  contents: [regsubsets, summary.lariat_subsets, stepwise, cross_validate, make_folds, criteria, sure]
- title: Tests and diagnostics
  contents: [inference, stability, lasso_test, diagnose, linear_test, compare_means, multi_test, p_adjust]
- title: Correlated observations
  contents: [mixed_lasso, predict.lariat_mixed, anova.lariat_mixed, PGEE, predict.lariat_gee]
- title: Large data
  contents: [crossprods, shards]
- title: Using any fit
  contents: [selected, as_lm, fitted.lariat_fit, logLik.lariat_fit, kkt, compare_peer]
- title: Reports and frameworks
  contents: [lariat-reports, augment.lariat_fit, lariat-frameworks, lariat-stand-in]
