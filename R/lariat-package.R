#' lariat: exact and fast regression with many predictors
#'
#' lariat has the functions of glmnet, lars, pls and their relatives, under the same names. It solves each problem until
#' the conditions for a minimum hold, and is usually faster. Start with `vignette("lariat")`, or with
#' `vignette("switching", "lariat")` if you have scripts for those packages. If R cannot find the vignettes, install
#' lariat again as its README says.
#'
#' @section Fit a model:
#' | To fit | Use |
#' | --- | --- |
#' | Any penalty for any kind of response, tuned by cross-validation | [lariat()] |
#' | The lasso, ridge or elastic net, with glmnet's calls | [glmnet()], [cv.glmnet()] |
#' | The exact lasso path, with every knot | [lars()], [enet()], [cv.lars()] |
#' | Classical ridge regression | [lm.ridge()] |
#' | A model that shrinks large effects less | [ncvreg()], [adaptive_lasso()], [gauss_lasso()], [relax.glmnet()] |
#' | Groups of predictors that enter together | [grpreg()], [grpsurv()], [gglasso()], [sbite()] |
#' | Ordered levels that merge, or keep their order | [fuse()], [monotone()] |
#' | A response with outliers, or its quantiles | [hqreg()] |
#' | Other penalties and kinds of data | [fused_lasso()], [bridge()], [mi_lasso()], [transductive()] |
#' | A few combinations of the predictors | [plsr()], [pcr()], [spls()], [splsda()], [cppls()], [spca()] |
#' | The best subset of the predictors | [regsubsets()], [stepwise()] |
#' | Repeated measurements | [mixed_lasso()], [PGEE()] |
#' | Data larger than memory | [crossprods()], [shards()] |
#'
#' [lariat-input] describes the matrices, data frames and formulas that these take.
#'
#' @section Use a fit:
#' | To | Use |
#' | --- | --- |
#' | Get coefficients, predictions and plots | `coef()`, `predict()`, `plot()`, and the methods in [lariat-fit] |
#' | Name or refit the chosen variables | [selected()], [as_lm()] |
#' | Choose between models | [cross_validate()], [make_folds()], [criteria()], [sure()], [selectNcomp()] |
#' | Score it on test data | [assess.glmnet()], [RMSEP()] |
#' | Get p-values and intervals after selection | [inference()], [stability()], [lasso_test()] |
#' | Check and test a linear model | [diagnose()], [linear_test()], [compare_means()] |
#' | Adjust for many tests | [multi_test()], [p_adjust()] |
#' | Check the answer | [kkt()], [compare_peer()], [convert_lambda()], [lariat-differences] |
#' | Make tables, ggplots and reports | [lariat-reports] |
#' | Tune it in tidymodels, mlr3, caret or SuperLearner | [lariat-frameworks] |
#' | Get it from a package that calls glmnet | [lariat-stand-in] |
#'
#' @section Options:
#' * `lariat.threads`: the most threads that a fit may use, as a whole number. By default it is the environment variable
#'   `OMP_NUM_THREADS` if that is set and otherwise 2, but no more than the cores that the system or a container allows
#'   R. `OMP_THREAD_LIMIT` caps it in any case. Results do not depend on it. Threads end with each call and give way to
#'   other processes, so there is no need to change it for parallel workers. Raise it if you have more cores:
#'   `vignette("performance", "lariat")` shows how many a fit can use.
#' * `lariat.progress`: `FALSE` hides the bar that appears once an interactive fit has run for two seconds.
#' * `lariat.kernel`: `"auto"` (the default) uses the widest vector instructions that the processor has. `"baseline"`,
#'   `"avx2"` and `"avx512"` force one set. The sets round differently, so their results agree to the tolerance of the
#'   solver rather than to the last digit.
#' * `lariat.without`: the names of short cuts that the solver should not take, as `trace.it` gives them. This is for
#'   finding out what each gains. It changes the time of a fit, and its result only within the tolerance.
#'
#' @section Saved fits:
#' A fit can be saved with [saveRDS()], and its field `format_version` lets later versions of lariat read it. Paths such
#' as those of [glmnet()] and [lars()] hold no copy of the data. Those of [mvr()], [spls()], [splsda()], [stepwise()],
#' [ncvreg()] and [grpreg()] hold some or all of it, as their peers' do, and so do fits made through caret or parsnip.
#' [mixed_lasso()] and [PGEE()] keep their fitted values and residuals, and a fit made by [do.call()] has whatever was
#' passed to it in its `call`. Bear that in mind before you share one.
#'
#' A formula that was written inside a function is saved with the constants and helper functions that it names, but with
#' none of that function's other variables. So pass `data` to a saved fit's [fitted()], [kkt()] and the like.
#'
#' @section Errors and warnings:
#' Every error has the class `lariat_error`, and every warning `lariat_warning`, for use with [tryCatch()]. Some have a
#' more exact class too:
#' * `lariat_error_unsupported`: the options make sense, but cannot be fitted together;
#' * `lariat_error_memory`: the work would not fit in memory;
#' * `lariat_error_format`: the object was saved by a newer lariat;
#' * `lariat_warning_inexact`: a model misses the conditions for a minimum;
#' * `lariat_warning_variance`: the data contradicts the variances that [inference()] assumes.
#'
#' @aliases lariat-package NULL
#' @useDynLib lariat, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom stats coef deviance family logLik nobs predict sigma vcov
#' @importClassesFrom Matrix dgCMatrix
"_PACKAGE"

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value
