#' Use a cross-validated path
#'
#' `coef()` and `predict()` use the path on all the data, at the lambda that cross-validation chose.
#' `plot()` draws the error with bars of one standard error, and dotted lines at `lambda.min` and
#' `lambda.1se`.
#'
#' @param object,x A result of [cv.glmnet()].
#' @param newx Matrix or data frame of new predictors.
#' @param s `"lambda.1se"`, `"lambda.min"` or a numeric vector of lambdas.
#' @param digits Whole number of significant digits.
#' @param sign.lambda Number, 1 or -1, that multiplies log lambda.
#' @param ... Arguments for [predict.lariat_path()], or graphical arguments for `plot()`.
#' @return `coef()` and `predict()` return what [predict.lariat_path()] does, and `summary()` what
#'   [summary.lariat_path()] does. `print()` returns its table and `plot()` `NULL`, invisibly.
#' @examples
#' set.seed(1)
#' cv <- cv.glmnet(Fertility ~ ., data = swiss)
#' predict(cv, swiss[1:3, ], s = "lambda.min")
#' summary(cv)
#' @export
predict.lariat_cv <- function(object, newx, s = c("lambda.1se", "lambda.min"), ...) {
  if (missing(newx)) newx <- list(...)$newdata
  at_chosen_lambda(stats::predict, object, s, parent.frame(), newx = newx, ...)
}

#' @rdname predict.lariat_cv
#' @export
coef.lariat_cv <- function(object, s = c("lambda.1se", "lambda.min"), ...) {
  at_chosen_lambda(stats::coef, object, unname(chosen_lambda(object, s)), parent.frame(), ...)
}

#' @rdname predict.lariat_cv
#' @export
summary.lariat_cv <- function(object, s = c("lambda.1se", "lambda.min"), ...) {
  at_chosen_lambda(summary, object, s, parent.frame(), ...)
}

chosen_lambda <- function(cv, s) {
  if (!is.character(s)) {
    return(s)
  }
  unlist(cv[check_choice(s, "s", c("lambda.1se", "lambda.min"))])
}

# Applies a verb to the main path as if from `env`, where it may have to look for the data.
on_main_path <- function(verb, cv, env, ...) {
  do.call(verb, list(check_format(cv)$glmnet.fit, ...), envir = env)
}

at_chosen_lambda <- function(verb, cv, s, env, ...) {
  on_main_path(verb, cv, env, s = chosen_lambda(cv, s), ...)
}

#' @rdname predict.lariat_cv
#' @export
print.lariat_cv <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_call(check_format(x)$call)
  cat("Measure:", x$name, "\n\n")
  index <- drop(x$index)
  table <- data.frame(
    Lambda = x$lambda[index], Index = index, Measure = x$cvm[index], SE = x$cvsd[index],
    Nonzero = unname(x$nzero[index]), row.names = names(index)
  )
  print(table, digits = digits)
  if (nrow(x$by_alpha) > 1) {
    cat(sprintf("\nThese are for alpha = %g, which has the smallest error:\n", x$alpha))
    print_rows(x$by_alpha, digits)
  }
  if (index[1] == length(x$lambda) && index[1] > 1 && x$glmnet.fit$stopped == "none" && x$lambda.min > 0) {
    cat("\n")
    print_note("The error is smallest at the last lambda. Smaller lambdas may do better.")
  }
  print_dropped(x$glmnet.fit$na.action)
  invisible(table)
}

#' @rdname predict.lariat_cv
#' @export
plot.lariat_cv <- function(x, sign.lambda = 1, ...) {
  shown <- on_log_axis(x$lambda)
  place <- function(lambda) check_sign(sign.lambda) * log(lambda)
  draw_errors(
    place(x$lambda[shown]), x$cvm[shown], x$cvsd[shown], place(c(x$lambda.min, x$lambda.1se)),
    list(log_lambda_label(sign.lambda), unname(x$name)), list(...)
  )
  size_axis(place(x$lambda[shown]), x$nzero[shown])
  invisible()
}
