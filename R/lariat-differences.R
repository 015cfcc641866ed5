#' Differences from the packages that lariat stands in for
#'
#' Many of lariat's functions have the name of a function in another package, which is called its *peer*. They take the
#' peer's arguments and return its fields. This page lists where the numbers or the behaviour differ. Everywhere, a
#' misspelt argument is an error, an unused one draws a warning, and a formula is accepted. Fits have more classes and
#' fields than the peers', so do not compare `class()` with `==` or take fields by position. Messages have other words.
#' The peers' data sets are not included: load them with, for
#' example, `data(gasoline, package = "pls")`.
#'
#' @section What is left out:
#' lariat has every other function and argument that these packages export. A name such as `print.lars` is a method,
#' so call its generic, `print()`.
#'
#' `r omission_list()`
#'
#' @section Differences from glmnet:
#' * Solutions are exact, so they differ from glmnet's by glmnet's own error, and a path that ends
#'   early may do so a few lambdas sooner or later.
#' * `thresh` bounds the violation of the optimality conditions, not the change in the objective.
#'   `maxit` and `npasses` count iterations of lariat's solvers.
#' * The first lambda of a ridge path is solved like the others. glmnet reports zeros there.
#' * Rows of zero weight do not count towards the default `lambda.min.ratio`.
#' * Where versions 4 and 5 differ, lariat follows 4:
#'   * Breslow's rule for ties is the default, and the cross-validated Cox deviance is per event rather than per row.
#'     Its standard error is then smaller, so `lambda.1se` can be much nearer to `lambda.min` than in version 5.
#'   * The `nzero` of a multinomial [cv.glmnet()] is the median over the classes. Version 5 counts the variables that
#'     are in any class, which is the path's `df`.
#'   * `type = "nonzero"` gives a data frame if every model has as many variables. Version 5 always gives a list.
#'   * `plot()` of a path has the L1 norm on its axis, and `sign.lambda` is 1. Version 5 draws minus log lambda.
#'   * Predictions have the columns `s1`, `s2` and so on.
#' * Survival times that differ only by rounding are tied, as in [survival::coxph()]. glmnet keeps them apart.
#' * A class with one row, a time of 0 and a single predictor are all accepted. Unused levels of a
#'   response are dropped.
#' * With `standardize.response = TRUE`, `nulldev` is that of the scaled responses.
#' * `gamma = 0` is exactly the unpenalised refit. Survival curves follow `cox.ties`, and [Cindex()]
#'   compares rows within strata.
#' * With start-stop times lariat agrees with [survival::coxph()] at lambda = 0. glmnet 4.1 may not.
#' * [na.replace()] needs exactly one value of `m` for each column. Survival curves name their strata without `strata=`.
#' * The rows of a confusion table are in the order of the classes, not of the alphabet.
#' * Functions given as `exclude` or `penalty.factor` get classes as a factor, or as 0 and 1.
#'
#' @section Differences from gglasso:
#' * `eps` bounds the violation of the optimality conditions, and `pmax` draws a warning.
#' * With an unpenalised group, the grid starts where the first penalised group enters.
#' * A linear predictor of exactly 0 predicts the first class.
#'
#' @section Differences from PGEE:
#' PGEE is no longer on CRAN, so the comparison is with its port in geeVerse 0.3.1.
#' * The equations are solved to convergence whatever `maxiter` is, and dropped coefficients are exactly 0.
#' * The equations and the naive variance divide by the scale, as `V` requires, where the port multiplies.
#'   The two agree at the default scale of 1.
#' * A working correlation that is not positive definite is an error.
#' * When the folds of [CVfit()] cannot be equal, every subject is still held out once.
#'
#' @section Differences from MASS:
#' [lm.ridge()] also takes weights, and gives the minimum-norm solution for a singular design at lambda = 0.
#' `select()` is not exported, as it would mask dplyr's. `MASS::select()` takes lariat's fit, and also prints the lambda
#' with the smallest leave-one-out error.
#'
#' @section Differences from lme4:
#' [mixed_lasso()] fits linear models only, and `coef()` gives the fixed effects.
#'
#' @inheritSection ncvreg Differences from ncvreg
#' @inheritSection grpreg Differences from grpreg
#' @inheritSection hqreg Differences from hqreg
#' @inheritSection lars Differences from lars
#' @inheritSection enet Differences from elasticnet
#' @inheritSection mvr Differences from pls
#' @inheritSection cppls Differences in cppls and nipals
#' @inheritSection spls Differences from spls
#' @inheritSection regsubsets Differences from leaps
#' @inheritSection stepwise Differences from step
#' @seealso `vignette("switching", "lariat")` for a first look, and [compare_peer()] to run both packages on your data.
#' @name lariat-differences
NULL

# The exports of each peer that lariat lacks on purpose. A test holds the installed peers to this list.
omissions <- list(
  glmnet = "buildPredmat",
  pls = c("loadings", "predplotXy"),
  spls = c(
    "sgpls", "cv.sgpls", "cv.splsda", "heatmap.spls", "plot.spls", "print.spls", "coef.splsda", "predict.splsda",
    "print.splsda", "coef.sgpls", "predict.sgpls", "print.sgpls"
  ),
  elasticnet = c(
    "arrayspc", "convcheck", "rootmatrix", "soft", "solvebeta", "updateRR", "plot.enet", "print.enet", "print.spca",
    "print.arrayspc"
  ),
  lars = c("backsolvet", "betabreaker", "delcol", "downdateR", "error.bars", "nnls.lars", "updateR", "print.lars"),
  gglasso = c("cv.hsvm", "cv.logit", "cv.ls", "cv.sqsvm"),
  leaps = character(),
  grpreg = c(
    "AUC", "expand_spline", "gBridge", "gen_nonlinear_data", "mfdr", "plot_spline", "select"
  ),
  hqreg = "hqreg_raw",
  ncvreg = c("assign_fold", "AUC", "intervals", "local_mfdr", "mfdr", "ncvfit", "perm.ncvreg", "permres", "std")
)

omission_list <- function() {
  listed <- vapply(Filter(length, omissions), enumerate, "", "`", limit = Inf)
  paste0("* ", names(listed), ": ", listed, ".", collapse = "\n")
}
