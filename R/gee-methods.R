#' Use a penalised GEE
#'
#' `coef()` and the methods in [lariat-fit] work too, except those that need a likelihood.
#'
#' @param object,x A result of [PGEE()] or [CVfit()], or a summary.
#' @param newdata Data frame, or `NULL` for the fitted rows.
#' @param type Character string. For `predict()`, `"link"` or `"response"`. For `vcov()`, `"robust"` or
#'   `"naive"`.
#' @param digits Whole number of significant digits.
#' @param ... For `plot()`, graphical arguments. Otherwise it must be empty.
#' @return `predict()` returns a numeric vector and `vcov()` a matrix. `summary()` returns the fit with its
#'   `coefficients` as a matrix of estimates, and naive and robust standard errors and z values. `plot()`
#'   draws the non-zero slopes with 95% intervals, or the errors of `CVfit()`, and returns `NULL`.
#' @seealso [PGEE()] for the model, and `vignette("correlated", "lariat")` for an example.
#' @examples
#' fit <- PGEE(y ~ lbase + trt + lage, id = subject, data = MASS::epil,
#'   family = poisson(), lambda = 0.1, pindex = 1
#' )
#' predict(fit, MASS::epil[1:2, ], type = "response")
#' plot(fit)
#' @name PGEE-methods
#' @export
predict.lariat_gee <- function(object, newdata = NULL, type = c("link", "response"), ...) {
  check_no_dots(...)
  eta <- stats::napredict(object$na.action, upgrade(object)$linear.predictors)
  if (!is.null(newdata)) {
    blueprint <- object$origin$blueprint
    eta <- gee_link(read_new_data(blueprint, newdata, "newdata"), object$coefficients, blueprint)
  }
  if (check_choice(type, "type") == "link") eta else object$family$linkinv(eta)
}

#' @rdname PGEE-methods
#' @export
vcov.lariat_gee <- function(object, type = c("robust", "naive"), ...) {
  ignore_dots(...)
  object[[paste0(check_choice(type, "type"), ".variance")]]
}

#' @rdname PGEE-methods
#' @export
summary.lariat_gee <- function(object, ...) {
  ignore_dots(...)
  beta <- upgrade(object)$coefficients
  se <- lapply(
    object[c("naive.variance", "robust.variance")], function(variance) replace(sqrt(diag(variance)), beta == 0, NA)
  )
  object$coefficients <- cbind(
    Estimate = beta, `Naive S.E.` = se[[1]], `Naive z` = beta / se[[1]], `Robust S.E.` = se[[2]],
    `Robust z` = beta / se[[2]]
  )
  structure(object, class = c("lariat_gee_summary", "summary.PGEE"))
}

#' @rdname PGEE-methods
#' @export
print.lariat_gee <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  print_call(upgrade(x)$call)
  print_note(
    "%s GEE with %s link, on %s of %s. The working correlation is %s, and the scale is %.4g.", x$model$varfun,
    x$family$link,
    counted(x$nobs, "row"), counted(length(unique(x$id)), "subject"), sub("ar-1", "AR-1", tolower(x$model$corstr)),
    x$scale
  )
  print_dropped(x$na.action)
  kept <- as.matrix(x$coefficients)[, 1] != 0
  if (x$lambda.value > 0) {
    print_note(
      "The %s penalty at lambda = %g keeps %d of %s.", sub("scad", "SCAD", x$penalty), x$lambda.value, sum(kept),
      counted(length(kept), "coefficient")
    )
  }
  cat("\n")
  print(if (is.matrix(x$coefficients)) x$coefficients[kept, , drop = FALSE] else x$coefficients[kept], digits = digits)
  invisible(x)
}

#' @rdname PGEE-methods
#' @export
print.lariat_gee_summary <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  print.lariat_gee(x, digits)
  if (x$model$corstr != "Independent") {
    shown <- seq_len(min(nrow(x$working.correlation), 6))
    part <- if (length(shown) < nrow(x$working.correlation)) " of the first 6 waves"
    cat("\nWorking correlation", part, ":\n", sep = "")
    print(round(x$working.correlation[shown, shown], 3))
  }
  invisible(x)
}

#' @rdname PGEE-methods
#' @export
plot.lariat_gee <- function(x, ...) {
  shown <- x$coefficients != 0 & x$xnames != "(Intercept)"
  if (!any(shown)) {
    return(invisible(warn("There is nothing to plot: every slope is zero.")))
  }
  beta <- x$coefficients[shown]
  reach <- stats::qnorm(0.975) * sqrt(diag(x$robust.variance))[shown]
  draw_intervals(names(beta), beta, beta - reach, beta + reach, "Coefficient, with 95% sandwich interval", list(...))
}

#' @export
coef.lariat_cv_gee <- function(object, ...) coef(object$fit, ...)

#' @export
predict.lariat_cv_gee <- function(object, ...) predict(object$fit, ...)

#' @export
summary.lariat_cv_gee <- function(object, ...) summary(object$fit, ...)

#' @rdname PGEE-methods
#' @export
print.lariat_cv_gee <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  print_call(upgrade(x)$call)
  cat("Held-out deviance over", x$fold, "folds of subjects\n\n")
  print_models(data.frame(lambda = x$lam.vect, deviance = x$cv.vect), which.min(x$cv.vect), digits)
  invisible(x)
}

#' @rdname PGEE-methods
#' @export
plot.lariat_cv_gee <- function(x, ...) {
  local_margins(list(...))
  draw_errors(x$lam.vect, x$cv.vect, 0, c(best = x$lam.opt), list(expression(lambda), "Held-out deviance"), list(...))
  invisible()
}
