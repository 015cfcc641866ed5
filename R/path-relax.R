#' Relaxed and unpenalised fits
#'
#' `relax.glmnet()` refits each model of a path on its own variables without the penalty, as
#' `glmnet(relax = TRUE)` does. `coef()`, `predict()` and `plot()` then take `gamma`, and use
#' `gamma` times the penalised model plus `1 - gamma` times the refit. `cv.glmnet(relax = TRUE)`
#' chooses `gamma` with lambda.
#'
#' `bigGlm()` fits one model with no penalty, but with glmnet's limits, exclusions and sparse `x`.
#'
#' A refit keeps the limits on the coefficients. Where its variables separate the classes it has no
#' finite solution, and stops at large coefficients whose fitted probabilities are 0 or 1.
#'
#' @param fit,object A fit from [glmnet()]. For the methods, a relaxed one.
#' @param x For `relax.glmnet()` and `bigGlm()`, the predictors as in [glmnet()]. For `plot()`, a
#'   relaxed fit.
#' @param ... For `relax.glmnet()`, the rest of the data (see [lariat-input]). For `bigGlm()`, other
#'   arguments of [glmnet()]. For the methods, those of [glmnet-methods] or
#'   [path-plots].
#' @param maxp Whole number, the most variables to refit. A larger model is given the refit of the last model that was
#'   small enough.
#' @param path,check.args Logical, with no effect.
#' @param newx,s,xvar,label As in [glmnet-methods] and [path-plots].
#' @param gamma Number from 0 (the refit) to 1 (the penalised model). Given several, `coef()` and `predict()`
#'   return a list with the result for each.
#' @return `relax.glmnet()` returns the fit with the class `lariat_relaxed` and a field `relaxed`,
#'   which holds the refits as a path. `bigGlm()` returns a path with the one lambda 0.
#' @references Meinshausen, N. (2007). Relaxed lasso. *Computational Statistics and Data Analysis* 52(1), 374-393.
#' @seealso [gauss_lasso()] cross-validates the refits alone, and [as_lm()] returns one as an `lm`.
#' @examples
#' fit <- glmnet(mpg ~ ., data = mtcars, relax = TRUE)
#' cbind(coef(fit, s = 1), coef(fit, s = 1, gamma = 0))
#' coef(bigGlm(mpg ~ wt + hp + qsec, data = mtcars, upper.limits = 0))
#' @export
relax.glmnet <- function(fit, x, ..., maxp = n - 3, path = FALSE, check.args = TRUE) {
  if (!inherits(fit, "lariat_path")) {
    refuse <- function() fail("`fit` must come from glmnet(), not be %s.", describe(fit))
    return(if (inherits(fit, "glmnet")) hand_over("relax.glmnet", fit, refuse()) else refuse())
  }
  extras <- match_options(list(...), c(input_arguments, path_option_names))
  supplied <- c(if (!missing(x)) list(x = x), extras[names(extras) %in% input_arguments])
  fit <- upgrade(fit)
  input <- path_input(fit, parent.frame(), supplied)
  n <- nobs(fit)
  fit$settings <- revise(fit$settings, maxp = check_number(maxp, "maxp", finite = FALSE))
  relax_path(fit, input)
}

relax_path <- function(fit, input) {
  data <- core_data(need_own_rows(input), fit$settings)
  limit <- min(fit$settings$maxp %||% (nobs(fit) - 3), ncol(input$x))
  overlap <- fit$settings$overlap
  models <- latent_models(stacked_models(fit), overlap)
  refits <- core_relax(data, latent_spec(fit$settings), models, limit, core_runtime(data))
  with_refits(fit, summed_path(refits, overlap), input)
}

with_refits <- function(fit, refits, input) {
  fit$relaxed <- NULL
  class(fit) <- setdiff(class(fit), c("lariat_relaxed", "relaxed"))
  fields <- path_fields(refits, length(fit$lambda), input, family_of(fit))
  fit$relaxed <- replace(fit, names(fields), fields)
  fit$relaxed$settings <- revise(fit$settings, relax = FALSE, unpenalised = TRUE)
  fit$settings <- revise(fit$settings, relax = TRUE)
  own <- startsWith(class(fit), "lariat_")
  as_fit(fit, c("lariat_relaxed", "lariat_path"), c("relaxed", class(fit)[!own]))
}

# The models of a fit, blended with its refits.
relaxed_models <- function(fit, gamma = NULL) {
  models <- stacked_models(fit)
  if (check_number(gamma %||% 1, "gamma", 0, 1) == 1 || is.null(gamma)) {
    return(models)
  }
  if (is.null(fit$relaxed)) fail("`gamma` needs a fit with `relax = TRUE`.")
  refits <- stacked_models(fit$relaxed)
  models$a0 <- gamma * models$a0 + (1 - gamma) * refits$a0
  models$beta <- Matrix::drop0(gamma * models$beta + (1 - gamma) * refits$beta)
  if (!is.null(models[["latent"]])) models$latent <- gamma * models$latent + (1 - gamma) * refits$latent
  models
}

#' @rdname relax.glmnet
#' @export
predict.lariat_relaxed <- function(object, newx, s = NULL, gamma = 1, ...) {
  if (missing(newx)) newx <- list(...)$newdata
  env <- parent.frame()
  for_each_gamma(gamma, function(own) call_from(predict.lariat_path, env, object, newx, s, gamma = own, ...))
}

#' @rdname relax.glmnet
#' @export
coef.lariat_relaxed <- function(object, s = NULL, gamma = 1, ...) {
  env <- parent.frame()
  for_each_gamma(gamma, function(own) call_from(coef.lariat_path, env, object, s, gamma = own, ...))
}

for_each_gamma <- function(gamma, use) {
  if (length(gamma) <= 1) {
    return(use(gamma))
  }
  lapply(stats::setNames(check_number(gamma, "gamma", 0, 1, several = TRUE), format(round(gamma, 2))), use)
}

#' @rdname relax.glmnet
#' @export
plot.lariat_relaxed <- function(x, xvar = c("lambda", "dev"), label = FALSE, gamma = 1, ...) {
  fields <- model_fields(relaxed_models(x, gamma), family_of(x), rownames(x$a0) %||% x$classnames)
  fields$dev.ratio <- gamma * x$dev.ratio + (1 - gamma) * x$relaxed$dev.ratio
  plot.lariat_path(replace(x, names(fields), fields), if (missing(xvar)) "lambda" else xvar, label, ...)
}

#' @rdname relax.glmnet
#' @usage NULL
#' @rawNamespace export(predict.relaxed)
predict.relaxed <- function(object, ...) {
  by_name(stats::predict, "glmnet", "predict.relaxed", list(object, ...), parent.frame())
}

#' @rdname relax.glmnet
#' @usage NULL
#' @rawNamespace export(coef.relaxed)
coef.relaxed <- function(object, ...) {
  by_name(stats::coef, "glmnet", "coef.relaxed", list(object, ...), parent.frame())
}

#' @rdname relax.glmnet
#' @export
bigGlm <- function(x, ..., path = FALSE) {
  call <- match.call()
  if ("lambda" %in% names(call)) fail("bigGlm() fits without a penalty, so it takes no `lambda`. Use glmnet().")
  inner <- call[names(call) != "path"]
  inner[[1]] <- glmnet
  inner$lambda <- 0
  fit <- eval(inner, parent.frame())
  fit$origin$data_call <- `[[<-`(fit$call, 1, quote(glmnet))
  fit$call <- call
  structure(fit, class = append(class(fit), "bigGlm", match("lariat_fit", class(fit))))
}
