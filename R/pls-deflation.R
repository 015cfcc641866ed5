#' Canonical powered PLS, and components with missing values
#'
#' Three relatives of [plsr()] and [pcr()], with the arguments and results of the pls functions of the same names.
#'
#' `cppls()` finds a direction for each response, and combines them so that the component has the largest canonical
#' correlation with the responses. That suits responses in different units, and classes coded as indicators. A
#' *power* above 0.5 shifts each direction towards the predictors that are most correlated with the response, and
#' one below 0.5 towards those of largest variance. With one response and a power of 0.5, it is ordinary PLS.
#'
#' `nipals()` and `nipalspcr()` are PLS and PCR by Wold's iteration, in which a missing value counts as its column's
#' mean and leaves no residual. No row is dropped, and on complete data they agree with `plsr()` and `pcr()`.
#'
#' @section Differences in cppls and nipals:
#' * lariat agrees with pls 2.9. Version 2.8 has other canonical correlations, and so other fits to several responses.
#' * Weights act as in weighted least squares, throughout the fit. pls uses them in only some of its steps.
#' * The best power is found to seven digits, and pls stops at four. The field `A` is absent.
#' * `trunc.pow = TRUE` soft-thresholds the covariances at the power times their largest, which is not pls's rule.
#'
#' @param ... The arguments of [mvr()]. For `cppls()` also:
#' * `lower` and `upper`, numeric vectors from 0 to 1 with the ends of the intervals in which each component's power
#'   is sought. Both are 0.5 by default;
#' * `trunc.pow`, logical: threshold the weights, rather than raise them to the power?
#'
#' For the other two, `maxiter` (500) and `tol` (`1e-6`) end the iteration for each component.
#' @param Y.add Numeric matrix of additional responses, which may be a column of `data`. They suggest directions, but
#'   are not predicted.
#' @param weights Numeric vector of non-negative observation weights.
#' @param method Character string, the one method of the function.
#' @return A result of [mvr()]. That of `cppls()` also has each component's power, `gammas`, and its squared
#'   `canonical.correlations`.
#' @references Indahl, U. G., Liland, K. H. and Naes, T. (2009). Canonical partial least squares: a unified PLS approach
#'   to classification and regression problems. *Journal of Chemometrics* 23(9), 495-504.
#'
#'   Wold, S., Sjostrom, M. and Eriksson, L. (2001). PLS-regression: a basic tool of chemometrics. *Chemometrics and
#'   Intelligent Laboratory Systems* 58(2), 109-130.
#' @seealso [mvr-methods] and [component-plots] for the methods.
#' @examples
#' fit <- cppls(cbind(mpg, qsec) ~ ., data = mtcars, ncomp = 2, lower = 0.1, upper = 0.9)
#' fit$gammas
#'
#' gappy <- nipals(Temp ~ ., data = airquality, ncomp = 2, scale = TRUE)
#' nobs(gappy)
#' @export
cppls <- function(..., Y.add, weights, method = pls.options()$cpplsalg) {
  mvr_as(match.call(), check_choice(method, "method", "cppls"), parent.frame())
}

#' @rdname cppls
#' @export
nipals <- function(..., weights, method = "nipalspls") {
  mvr_as(match.call(), check_choice(method, "method", "nipalspls"), parent.frame())
}

#' @rdname cppls
#' @export
nipalspcr <- function(..., method = "nipalspc") {
  mvr_as(match.call(), check_choice(method, "method", "nipalspc"), parent.frame())
}

deflation_options <- list(
  cppls = c("lower", "upper", "trunc.pow"), nipalspls = c("maxiter", "tol"), nipalspc = c("maxiter", "tol")
)

# The settings that these methods add, or NULL for another method.
deflation_settings <- function(method, options, additional, input) {
  if (method == "cppls") {
    lower <- check_number(options$lower %||% 0.5, "lower", 0, 1, several = TRUE)
    upper <- check_number(options$upper %||% 0.5, "upper", 0, 1, several = TRUE)
    if (length(lower) != length(upper) || any(lower > upper)) {
      fail("Each of `lower` needs an `upper` that is no smaller.")
    }
    powers <- list(lower = lower, upper = upper, trunc.pow = check_flag(options$trunc.pow %||% FALSE, "trunc.pow"))
    list(deflation = powers, additional = if (!is.null(additional)) additional_responses(additional, input))
  } else if (method %in% names(deflation_options)) {
    list(deflation = list(
      principal = method == "nipalspc",
      maxiter = check_number(options$maxiter %||% 500, "maxiter", 1, 1e9, whole = TRUE),
      tol = check_number(options$tol %||% 1e-6, "tol", lower = 0)
    ))
  }
}

additional_responses <- function(values, input) {
  values <- matrix_response(values, "Y.add")
  if (nrow(values) != input$all_rows) fail("`Y.add` has %d rows but the data has %d.", nrow(values), input$all_rows)
  inspect_values(values[input$rows, , drop = FALSE], "Y.add", input, runtime_settings())
  values
}

# The centre and scale of each column, from the values that it has, with the columns `z` that they give.
prepared_blocks <- function(blocks, weights, settings) {
  mass <- colSums(weights * !is.na(blocks))
  if (any(mass == 0)) refuse_empty_column(column_labels(colnames(blocks), ncol(blocks))[mass == 0][1])
  by_column <- function(values) rep(values, each = nrow(blocks))
  mean <- colSums(weights * blocks, na.rm = TRUE) / mass
  spread <- sqrt(colSums(weights * (blocks - by_column(mean))^2, na.rm = TRUE) / mass)
  is_scaled <- settings$scale_x & seq_along(mean) <= settings$predictors & spread > 0
  scale <- ifelse(is_scaled, spread / sqrt(1 - 1 / colSums(weights > 0 & !is.na(blocks))), 1)
  centre <- settings$center * mean
  list(
    x_mean = mean, x_spread = spread, centre = unname(centre), scale = unname(scale),
    z = (blocks - by_column(centre)) / by_column(scale)
  )
}

# Returns what core_components() does.
deflated_components <- function(blocks, input, settings) {
  roots <- sqrt(unit_weights(input))
  own <- seq_len(ncol(input$x))
  kept <- seq_len(ncol(blocks))
  prepared <- prepared_blocks(cbind(blocks, settings$additional[input$rows, , drop = FALSE]), roots^2, settings)
  x <- prepared$z[, own, drop = FALSE]
  found <- core_deflate(
    roots * x, roots * prepared$z[, -own, drop = FALSE], ncol(input$y), settings$ncomp, settings$deflation,
    runtime_settings()
  )
  size <- length(found$sizes)
  found$projection <- found$weights
  if (size > 0 && settings$method != "nipalspc") {
    found$projection <- found$weights %*% solve(crossprod(found$loadings, found$weights))
  }
  parts <- lapply(seq_len(size), function(a) found$projection[, a] %o% found$y_loadings[, a])
  found$coefficients <- matrix(as.double(unlist(Reduce(`+`, parts, accumulate = TRUE))), ncol(x))
  x[is.na(x)] <- 0
  found$scores <- found$scores / roots
  found$scores[roots == 0, ] <- x[roots == 0, , drop = FALSE] %*% found$projection
  extras <- if (settings$method == "cppls") {
    list(gammas = found$powers, canonical.correlations = found$correlations, trunc.pow = settings$deflation$trunc.pow)
  }
  c(found, lapply(prepared[names(prepared) != "z"], `[`, kept), list(
    fitted = x %*% found$coefficients + rep(prepared$centre[kept[-own]], each = nrow(x)), total = sum((roots * x)^2),
    usable = sum(prepared$x_spread[own] > 0), faintest = 1, extras = extras
  ))
}

deflated_segment <- function(rows, fit, input) {
  refit_segment(fit, training_input(input, rows), function(part, models) {
    beta <- coef(part, models, intercept = TRUE, original = TRUE)
    cbind(1, na.replace(input$x[rows, , drop = FALSE], part$origin$x_mean)) %*% matrix(beta, nrow(beta))
  })
}
