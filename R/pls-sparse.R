#' Sparse partial least squares
#'
#' Partial least squares on a subset of the predictors, which grows with each component. The
#' arguments and the results are those of `spls::spls()` and `spls::cv.spls()`, and the same seed
#' gives the same folds.
#'
#' @section Method:
#' For each component, the direction of largest covariance with what is left of the responses is
#' soft-thresholded at `eta` times its largest entry. The variables that survive join those already
#' chosen, and ordinary PLS is fitted to them all.
#'
#' @section Differences from spls:
#' A constant column gets a coefficient of 0. With `scale.y = TRUE`, predictions and their errors are
#' in the units of the data.
#'
#' @inheritParams glmnet
#' @param y Numeric vector or matrix of responses.
#' @param K Whole number of components. For `cv.spls()`, a vector of them.
#' @param eta Number from 0 up to but not including 1; larger is sparser. For `cv.spls()`, a vector.
#' @param kappa Number above 0 and at most 0.5. With several responses, the weight of the concave part
#'   of Chun and Keles's objective.
#' @param select Character string. New directions are sought in the residuals (`"pls2"`) or
#'   orthogonally to the old directions (`"simpls"`).
#' @param fit Character string, the PLS `method` of [mvr()].
#' @param scale.x,scale.y Logical: divide the predictors, or the responses, by their standard deviations?
#' @param eps,maxstep Numbers: the tolerance and the most iterations for a direction, with several
#'   responses.
#' @param trace Logical: list the variables as they are chosen?
#' @param fold Whole number of folds.
#' @param foldid Vector with a fold label for each row, or a result of [make_folds()]. It replaces `fold`.
#' @param plot.it Logical: draw a heat map of the errors?
#' @param object A fit from `spls()`.
#' @param newx Matrix or data frame of new predictors: all of them, or only those chosen. By default,
#'   the fit's own.
#' @param type Character string, `"fit"` or `"coefficient"`.
#' @param intercept,original Logical: add the intercept? Give coefficients in the units of the data,
#'   rather than for the scaled variables?
#' @param yvar Whole numbers of the responses to plot.
#' @param ... Graphical arguments for `plot()`.
#' @param x Numeric matrix or data frame of predictors, or a formula (see [lariat-input]). For `plot()`, a fit from
#'   `spls()`.
#' @inheritParams cv.glmnet
#' @return `spls()` returns a list of class `c("lariat_spls", "spls")`, with spls's fields: the
#'   coefficients `betahat` of the scaled variables and `betamat` for each number of components; the
#'   chosen columns `A`, and `new2As` for those that each component added; the centred and scaled `x`
#'   and `y`, with `meanx`, `mu`, `normx` and `normy`; `projection`; and the arguments `eta`, `K`,
#'   `kappa`, `select` and `fit`. It also has `call`, `na.action` and `format_version`.
#'
#' `cv.spls()` invisibly returns a list of class `lariat_cv_spls`: the mean squared errors `mspemat`,
#' with a row for each `eta` and a column for each `K`, the best of each, `eta.opt` and `K.opt`, and
#' the `fit` with those. `coef()` and `predict()` return matrices with a column for each response.
#' @references Chun, H. and Keles, S. (2010). Sparse partial least squares regression for simultaneous dimension
#'   reduction and variable selection. *Journal of the Royal Statistical Society B* 72(1), 3-25.
#' @seealso [ci.spls()] for intervals, [splsda()] for classes, and [plsr()] to use all the predictors.
#'   `vignette("spectra", "lariat")` has an example.
#' @examples
#' set.seed(1)
#' cv <- cv.spls(mpg ~ ., data = mtcars, K = 1:3, eta = c(0.5, 0.7, 0.9))
#' fit <- spls(mpg ~ ., data = mtcars, K = cv$K.opt, eta = cv$eta.opt)
#' fit
#' coef(fit, intercept = TRUE, original = TRUE)
#' @export
spls <- function(x, y, K, eta, kappa = 0.5, select = "pls2", fit = "simpls", scale.x = TRUE, scale.y = FALSE,
                 eps = 1e-4, maxstep = 100, trace = FALSE, weights = NULL, formula, data, subset, na.action) {
  call <- match.call()
  input <- capture_input(environment(), parent.frame(), matrix_response)
  settings <- spls_settings(given_options(environment(), spls_option_names), input)
  result <- new_spls(input, settings, call)
  if (check_flag(trace, "trace")) {
    added <- vapply(result$new2As, function(columns) toString(input$labels[columns]), "")
    cat(sprintf("Component %d adds: %s\n", seq_along(added), added), sep = "")
  }
  result
}

spls_algorithms <- c("kernelpls", "widekernelpls", "simpls", "oscorespls")

spls_option_names <- c("K", "eta", "kappa", "select", "fit", "scale.x", "scale.y", "eps", "maxstep")

spls_settings <- function(options, input, splits = NULL) {
  for (name in c("K", "eta")) {
    if (is.null(options[[name]])) fail("`%s` is missing. cv.spls() compares values of `K` and `eta`.", name)
  }
  several <- !is.null(splits)
  eta <- check_number(options$eta, "eta", 0, 1, several = several)
  if (any(eta == 1)) fail("`eta` must be below 1, which would select nothing.")
  sizes <- check_number(options$K, "K", 1, whole = TRUE, several = several)
  method <- check_choice(options[["fit"]] %||% "simpls", "fit", spls_algorithms)
  settings <- mvr_settings(input, method, check_flag(options$scale.x %||% TRUE, "scale.x"), TRUE)
  select <- check_choice(options$select, "select", c("pls2", "simpls"))
  utils::modifyList(settings, list(
    ncomp = resolve_ncomp(max(sizes), input, splits, "K"), sizes = sizes, eta = eta, select = select,
    kappa = check_number(options$kappa %||% 0.5, "kappa", 1e-8, 0.5), deflate_x = select == "simpls",
    scale_y = check_flag(options$scale.y %||% FALSE, "scale.y"), eps = check_number(options$eps %||% 1e-4, "eps", 0),
    maxstep = check_number(options$maxstep %||% 100, "maxstep", 1, 1e9, whole = TRUE), given = options
  ))
}

new_spls <- function(input, settings, call) {
  result <- core_sparse_pls(block_data(input, settings), row_weights(input), settings, runtime_settings())
  if (result$usable == 0) fail("Every predictor is constant, so there is nothing to fit.")
  own <- seq_len(ncol(input$x))
  responses <- ncol(input$y)
  comps <- seq_len(settings$ncomp)
  betamat <- lapply(comps, function(k) result$coefficients[, (k - 1) * responses + seq_len(responses), drop = FALSE])
  chosen <- which(result$entry > 0)
  prepared <- function(values, columns) t((t(values) - result$centre[columns]) / result$scale[columns])
  named <- function(values) stats::setNames(values[own], input$labels)
  fit <- list(
    x = `colnames<-`(prepared(input$x, own), input$labels), y = prepared(input$y, -own),
    betahat = `dimnames<-`(betamat[[settings$ncomp]], list(input$labels, colnames(input$y))), A = chosen,
    betamat = betamat, new2As = lapply(comps, function(k) which(result$entry == k)), mu = t(result$centre[-own]),
    meanx = named(result$centre), normx = named(result$scale), normy = result$scale[-own], eta = settings$eta,
    K = settings$ncomp, kappa = settings$kappa, select = settings$select, fit = settings$method,
    projection = `dimnames<-`(result$projection, list(
      input$labels[chosen], sprintf("Comp %d", seq_len(ncol(result$projection)))
    )),
    call = call, na.action = input$na.action, weights = input$weights, format_version = format_version,
    settings = settings,
    origin = c(input$origin, weight_summary(row_weights(input)))
  )
  as_fit(fit, "lariat_spls", "spls")
}

#' @rdname spls
#' @export
cv.spls <- function(x, y, fold = 10, K, eta, kappa = 0.5, select = "pls2", fit = "simpls", scale.x = TRUE,
                    scale.y = FALSE, plot.it = TRUE, weights = NULL, foldid = NULL, formula, data, subset, na.action,
                    repeats = 1, stratify = FALSE, parallel = FALSE) {
  call <- match.call()
  input <- capture_input(environment(), parent.frame(), matrix_response)
  plan <- plan_folds(input, fold, repeats, shuffle_rows, "fold", stratify)
  options <- given_options(environment(), spls_option_names)
  cv <- tune_spls(input, options, plan, main_call(call, "spls", input), parallel)
  cv$call <- call
  cat(sprintf("Optimal parameters: eta = %s, K = %d\n", format(cv$eta.opt), cv$K.opt))
  if (check_flag(plot.it, "plot.it")) plot(cv)
  invisible(cv)
}

spls_fold_runner <- function(input, settings, splits) {
  force(list(input, settings, splits))
  function(run) {
    blocks <- block_data(input, settings)
    list(scores = list(core_validate_sparse_pls(blocks, row_weights(input), settings, splits[run], runtime_settings())))
  }
}

tune_spls <- function(input, options, plan, call, parallel = FALSE) {
  input <- with_dependence(input, plan$dependence)
  settings <- spls_settings(options, input, plan$splits)
  weights <- row_weights(input)
  predictions <- over_folds(plan, spls_fold_runner(input, settings, plan$splits), parallel)$scores[[1]]
  errors <- Map(function(predicted, rows) {
    by_response <- colSums(weights[rows] * (predicted - as.vector(input$y[rows, ]))^2) / sum(weights[rows])
    colMeans(matrix(by_response, ncol(input$y)))
  }, predictions, plan$splits)
  errors <- matrix(mean_and_se(do.call(rbind, errors), mean_fold_weights(plan, weights))$mean, settings$ncomp)
  errors <- t(errors[pmin(settings$sizes, settings$ncomp), , drop = FALSE])
  dimnames(errors) <- list(paste("eta=", settings$eta), paste("K =", settings$sizes))
  best <- which(errors == min(errors), arr.ind = TRUE)
  best <- best[order(settings$sizes[best[, 2]], -settings$eta[best[, 1]])[1], ]
  chosen <- replace(options, c("eta", "K"), list(
    settings$eta[best[[1]]], min(settings$sizes[best[[2]]], settings$ncomp)
  ))
  if (!is.null(call)) call[c("eta", "K")] <- chosen[c("eta", "K")]
  as_fit(
    list(
      mspemat = errors, eta.opt = chosen$eta, K.opt = chosen$K,
      fit = new_spls(input, spls_settings(chosen, input), call), options = options,
      folds = fold_count(plan), stratify = plan$stratify, format_version = format_version
    ),
    "lariat_cv_spls"
  )
}

# The coefficients in the units of the data, below a row of intercepts.
spls_models <- function(fit, betahat = fit$betahat) {
  beta <- betahat / fit$normx * rep(fit$normy, each = nrow(betahat))
  rbind(`(Intercept)` = drop(fit$mu) - drop(fit$meanx %*% beta), beta)
}

#' @rdname spls
#' @export
coef.lariat_spls <- function(object, ..., intercept = FALSE, original = FALSE) {
  check_no_dots(...)
  beta <- spls_models(upgrade(object))
  if (!check_flag(original, "original")) beta <- rbind(`(Intercept)` = drop(object$mu) / object$normy, object$betahat)
  if (check_flag(intercept, "intercept")) beta else beta[-1, , drop = FALSE]
}

#' @rdname spls
#' @export
predict.lariat_spls <- function(object, newx, type = c("fit", "coefficient"), ...) {
  if (check_choice(type, "type") == "coefficient") {
    return(coef(object, ...))
  }
  extras <- match_options(list(...), "newdata")
  if (missing(newx)) newx <- extras$newdata
  if (is.null(newx)) {
    fitted <- t(t(times_columns(upgrade(object)$x, object$betahat)) * object$normy + drop(object$mu))
    return(stats::napredict(object$na.action, fitted))
  }
  models <- spls_models(upgrade(object))
  blueprint <- object$origin$blueprint
  used <- seq_len(blueprint$size)
  if (is.matrix(newx) && ncol(newx) == length(object$A) && ncol(newx) < blueprint$size) {
    used <- object$A
    blueprint <- list(names = blueprint$names[used], size = length(used))
  }
  times_columns(read_new_data(blueprint, newx)$x, models[used + 1, , drop = FALSE], models[1, ])
}

#' @rdname spls
#' @usage NULL
#' @rawNamespace export(predict.spls)
predict.spls <- function(object, ...) by_name(stats::predict, "spls", "predict.spls", list(object, ...), parent.frame())

#' @rdname spls
#' @usage NULL
#' @rawNamespace export(coef.spls)
coef.spls <- function(object, ...) by_name(stats::coef, "spls", "coef.spls", list(object, ...), parent.frame())

#' @export
print.lariat_spls <- function(x, ...) {
  check_print_dots(...)
  print_call(upgrade(x)$call)
  print_note(
    "Sparse partial least squares with eta = %g and %s chose %d of %s:", x$eta, counted(x$K, "component"),
    length(x$A), counted(ncol(x$x), "variable")
  )
  print_note("%s", enumerate(selected(x), "", limit = 100))
  print_dropped(x$na.action)
  invisible(x)
}

#' @export
summary.lariat_spls <- function(object, ...) {
  ignore_dots(...)
  chosen <- unlist(upgrade(object)$new2As)
  data.frame(
    variable = colnames(object$x)[chosen], component = rep(seq_len(object$K), lengths(object$new2As)),
    spls_models(object)[chosen + 1, , drop = FALSE], row.names = NULL, check.names = FALSE
  )
}

#' @rdname spls
#' @export
plot.lariat_spls <- function(x, yvar = seq_len(ncol(x$y)), ...) {
  check_number(yvar, "yvar", 1, ncol(upgrade(x)$y), whole = TRUE, several = TRUE)
  in_panels(length(yvar), function(k) {
    beta <- do.call(cbind, c(0, lapply(x$betamat, function(b) b[x$A, yvar[k]])))
    rownames(beta) <- colnames(x$x)[x$A]
    given <- utils::modifyList(list(main = fit_title(colnames(x$y)[yvar[k]])), list(...))
    draw_paths(0:x$K, beta, "Number of components, K", TRUE, given)
  })
  invisible()
}

#' @export
print.lariat_cv_spls <- function(x, digits = 4, ...) {
  check_print_dots(...)
  cat("Cross-validated mean squared error:\n")
  print(x$mspemat, digits = digits)
  print(x$fit)
  invisible(x)
}

#' @export
plot.lariat_cv_spls <- function(x, ...) {
  errors <- x$mspemat
  local_margins(list(...))
  draw(graphics::image, list(
    x = 0:ncol(errors) + 0.5, y = 0:nrow(errors) + 0.5, z = t(errors), axes = FALSE, xlab = "K", ylab = "eta",
    col = grDevices::hcl.colors(40, "Blues", rev = TRUE)[1:28], main = "Cross-validated mean squared error"
  ), list(...))
  graphics::axis(1, seq_len(ncol(errors)), sub("K = ", "", colnames(errors)))
  graphics::axis(2, seq_len(nrow(errors)), sub("eta= ", "", rownames(errors)), las = 1)
  graphics::text(col(errors), row(errors), signif(errors, 3), cex = 0.75, font = 1 + (errors == min(errors)))
  invisible()
}

#' @export
coef.lariat_cv_spls <- function(object, ...) coef(object$fit, ...)

#' @export
predict.lariat_cv_spls <- function(object, ...) predict(object$fit, ...)
