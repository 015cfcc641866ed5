#' lariat in tidymodels, mlr3, caret and SuperLearner
#'
#' @description
#' **tidymodels.** Once lariat is loaded, parsnip has the engine `"lariat"` for `linear_reg()`, `logistic_reg()`,
#' `multinom_reg()`, `poisson_reg()` and `proportional_hazards()`. `penalty` is lambda and `mixture` is alpha, and both
#' can be tuned. The engine takes case weights and, except in the last, sparse data. It solves at the penalty that is
#' asked for, also in `predict()` and `tidy()`, where glmnet's engine interpolates along a path. `multi_predict()`
#' solves one path for all its penalties, but version 2.0 of tune asks for them one at a time, which is slower.
#'
#' `proportional_hazards()` takes `strata()` in its formula, and uses Efron's rule for ties. It predicts as the engines
#' of the censored package do: `"survival"` at each `eval_time`, the mean `"time"` of survival within the follow-up, and
#' a `"linear_pred"` whose sign is reversed unless `increasing = FALSE`.
#'
#' **mlr3.** With mlr3 1.0 or later, `lrn("regr.lariat")` and `lrn("classif.lariat")` fit [lariat()], and have its main
#' arguments as parameters. They choose lambda by cross-validation, which keeps the task's groups together, and predict
#' at `s`. Give one `lambda` instead to tune it in mlr3. They take weights and factors. `$importance()` is the size of
#' each feature's standardised coefficients, and `$selected_features()` names those that are not zero.
#'
#' **caret.** `caret_model()` gives a description to pass as `method` to `caret::train()`. It fits one path, or one set
#' of components, for each resample. `caret::varImp()` gives the sizes of the standardised coefficients.
#'
#' **SuperLearner.** `SL.lariat` is a learner, and `screen.lariat` a screening rule, for Gaussian and binomial
#' responses. Both tune a lasso by [cv.glmnet()].
#'
#' @param name Character string: `"glmnet"`, which tunes `alpha` and `lambda`, or `"pls"` or `"pcr"`, which tune
#'   `ncomp`. The last two classify by their predictions of the indicators of the classes.
#' @param Y,X,newX,family,obsWeights,id The response, the predictors, the rows to predict, the family, the weights and
#'   the labels of subjects, which SuperLearner supplies. Folds keep a subject's rows together.
#' @param alpha,nfolds,nlambda As in [cv.glmnet()].
#' @param useMin Logical: predict at `lambda.min`, rather than at `lambda.1se`?
#' @param loss Character string, the `type.measure` of [cv.glmnet()].
#' @param minscreen Whole number, the fewest predictors to keep.
#' @param ... Other arguments of [cv.glmnet()], such as `lower.limits`.
#' @return `caret_model()` returns a list in caret's format. `SL.lariat()` returns a list with the predictions `pred`
#'   and the `fit`, and `screen.lariat()` a logical vector with a value for each column of `X`.
#' @seealso [lariat-stand-in] for other packages that call glmnet, and [cross_validate()] to assess a fit without a
#'   framework.
#' @examples
#' \donttest{
#' if (requireNamespace("caret", quietly = TRUE)) {
#'   tuned <- caret::train(mtcars[-1], mtcars$mpg, method = caret_model("glmnet"))
#'   coef(tuned$finalModel)
#' }
#' if (requireNamespace("parsnip", quietly = TRUE)) {
#'   model <- parsnip::set_engine(parsnip::linear_reg(penalty = 0.5), "lariat")
#'   predict(parsnip::fit(model, mpg ~ ., mtcars), mtcars[1:3, ])
#' }
#' if (requireNamespace("mlr3", quietly = TRUE) && packageVersion("mlr3") >= "1.0.0") {
#'   mlr3::lrn("regr.lariat", alpha = 0.5)$train(mlr3::tsk("mtcars"))$selected_features()
#' }
#' }
#' @name lariat-frameworks
NULL
