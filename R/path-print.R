#' Print and summarise a path
#'
#' `print()` lists the models on the path. `summary()` lists the variables in the order in which
#' they enter.
#'
#' @param x,object A fit from [glmnet()], or its summary.
#' @param digits Whole number of significant digits.
#' @param s Number, the lambda at which to report coefficients. By default the last.
#' @param ... For `summary()`, the `gamma` of a relaxed fit.
#' @return `print()` returns its table invisibly, as a data frame. `summary()` returns a list whose
#'   field `variables` is a data frame with the columns `variable`, `enters` (the first lambda at
#'   which it is non-zero), `coefficient` and `standardized`. With several classes or responses, a
#'   coefficient is the length of the variable's coefficients.
#' @seealso [lariat-fit] for the methods that every fit has.
#' @examples
#' fit <- glmnet(mpg ~ ., data = mtcars, nlambda = 10)
#' fit
#' summary(fit, s = 0.5)
#' deviance(fit)
#' @name path-summary
#' @export
print.lariat_path <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  x <- upgrade(x)
  print_call(x$call)
  table <- data.frame(
    Df = x$df, `%Dev` = round(100 * x$dev.ratio, 2), Lambda = signif(x$lambda, digits),
    check.names = FALSE
  )
  if (!is.null(x$relaxed)) table <- cbind(table[1:2], `%Dev R` = round(100 * x$relaxed$dev.ratio, 2), table[3])
  if (!is.null(x$theta)) table$Theta <- signif(unname(x$theta), digits)
  print(structure(table, class = c("anova", "data.frame")), digits = max(digits, 5))
  cat("\n")
  print_path_notes(x)
  invisible(table)
}

print_modelled_class <- function(fit) {
  if (family_in(fit$settings)$binary) {
    what <- if (family_in(fit$settings)$has_means) "probability of" else "class"
    print_note("The model is for the %s \"%s\" rather than \"%s\".", what, fit$classnames[2], fit$classnames[1])
  }
}

print_path_notes <- function(fit) {
  print_modelled_class(fit)
  if (fit$stopped != "none") {
    print_note("The path stopped early: %s.", stop_reason(fit$stopped, fit$settings))
  }
  print_dropped(fit$na.action)
  print_note("The optimality conditions hold to %.1e of lambda.", max(fit$kkt))
}

penalty_name <- function(settings) {
  alpha <- settings$alpha
  penalty <- penalty_of(settings)
  name <- if (alpha == 0) "ridge" else if (alpha < 1 && penalty$label == "lasso") "elastic net" else penalty$label
  details <- c(
    if (!is.null(penalty$argument)) sprintf("%s = %g", penalty$argument, settings$penalty$parameters[1]),
    if (alpha > 0 && alpha < 1) sprintf("alpha = %g", alpha)
  )
  name <- paste0(if (settings$relax) "relaxed ", if (!is.null(settings$groups) && penalty$orthonormal) "group ", name)
  paste0(
    toupper(substr(name, 1, 1)), substring(name, 2), if (length(details) > 0) sprintf(" (%s)", toString(details))
  )
}

family_title <- function(family) {
  switch(family$name,
    quantile = paste(format(family$delta), "quantile"), tweedie = sprintf("Tweedie with power %g", family$delta),
    family$title
  )
}

#' @rdname path-summary
#' @export
summary.lariat_path <- function(object, s = min(object$lambda), ...) {
  object <- upgrade(object)
  models <- path_models(object, check_path_lambda(s), extras = match_options(list(...), "gamma"))
  beta <- (if (is.list(object$beta)) coefficient_norms(models) else models$beta)[, 1]
  norms <- coefficient_norms(stacked_models(object))
  rows <- norms@i + 1L
  first <- !duplicated(rows)
  entrants <- rows[first]
  variables <- data.frame(
    variable = rownames(norms)[entrants], enters = rep(object$lambda, object$df)[first],
    coefficient = unname(beta[entrants]),
    standardized = unname(beta[entrants]) * object$origin$x_spread[entrants]
  )
  fields <- object[c("call", "alpha", "lambda", "kkt", "stopped", "settings", "na.action")]
  structure(
    c(fields, list(nobs = nobs(object), nvars = object$dim[1], s = s, variables = variables),
      list(classnames = object$classnames)),
    class = "lariat_path_summary"
  )
}

#' @rdname path-summary
#' @export
print.lariat_path_summary <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  print_call(x$call)
  print_note(
    "%s path (%s) on %s and %s, with %s from %.4g to %.4g.", penalty_name(x$settings),
    family_title(family_in(x$settings)),
    counted(x$nobs, "row"), counted(x$nvars, "predictor"), counted(length(x$lambda), "lambda"),
    max(x$lambda), min(x$lambda)
  )
  print_path_notes(x)
  cat(sprintf("\nVariables in order of entry, with coefficients at lambda = %.4g:\n", x$s))
  print_rows(x$variables, digits)
  invisible(x)
}

#' @export
as.data.frame.lariat_path_summary <- function(x, ...) as.data.frame(x$variables, ...)
