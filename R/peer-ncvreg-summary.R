# Local marginal false discovery rates for an MCP or SCAD fit.

#' @rdname ncvreg-methods
#' @export
summary.lariat_concave <- function(object, lambda, which, number, cutoff, sort = TRUE, sigma, ...) {
  if (missing(lambda) && missing(which) && length(object$lambda) > 1) {
    fail("Give the `lambda` to summarise, or its number as `which`.")
  }
  path <- as_path(object)
  models <- interpolated_models(path, if (!missing(lambda)) lambda, if (missing(which)) 1 else which)
  if (length(models$lambda) != 1) fail("`lambda` must be one number.")
  supplied <- list(...)
  names(supplied)[names(supplied) == "X"] <- "x"
  input <- path_input(path, parent.frame(), supplied)
  table <- discovery_table(path, models, input, if (!missing(sigma)) check_number(sigma, "sigma", 0))
  shown <- if (missing(number) && missing(cutoff)) table$Estimate != 0 else TRUE
  if (!missing(number)) {
    shown <- shown & rank(table$mfdr, ties.method = "first") <= check_number(number, "number", 0, finite = FALSE)
  }
  if (!missing(cutoff)) shown <- shown & table$mfdr <= check_number(cutoff, "cutoff", 0, 1)
  table <- table[shown, ]
  structure(
    c(concave_heading(object), list(
      lambda = models$lambda, custom = !missing(number) || !missing(cutoff),
      nvars = describe_models(path, models, "nvars"),
      table = if (check_flag(sort, "sort")) table[order(table$mfdr), ] else table
    )),
    class = c("lariat_concave_summary", "summary.ncvreg")
  )
}

concave_heading <- function(fit) {
  family <- family_of(fit$path)
  model <- if (family$least_squares) "linear" else if (family$binary) "logistic" else family$title
  list(penalty = fit$penalty, model = model, n = fit$n, p = fit$path$dim[1])
}

print_concave_heading <- function(x) {
  print_note(
    "%s-penalised %s regression on %s and %s.", x$penalty, x$model, counted(x$n, "row"), counted(x$p, "predictor")
  )
}

# A row for each penalised variable that varies.
discovery_table <- function(path, models, input, sigma) {
  family <- family_of(path)
  weights <- row_weights(input)
  eta <- without_unused(drop(linear_predictor(input$x, models)) + (input$offset %||% 0), weights)
  curvatures <- sum(weights) * row_curvatures(input, family, eta)
  y <- plain_response(input$y, family)
  residuals <- if (family$survival) weights * y[, "status"] - curvatures else weights * (y - family$glm$linkinv(eta))
  beta <- models$beta[, 1]
  moments <- core_spreads(input$x, curvatures, runtime_settings())
  information <- sum(curvatures) * (moments$x_spread^2 + (moments$x_mean - path$origin$x_mean)^2)
  scores <- as.vector(Matrix::crossprod(input$x, residuals)) - sum(residuals) * path$origin$x_mean
  variance <- if (family$least_squares) {
    if (is.null(sigma)) sum(residuals * (y - eta)) / (nobs(path) - sum(beta != 0) + 1) else sigma^2
  }
  kept <- which(path$settings$factors > 0 & path$origin$x_spread > 0)
  z <- ((scores + information * beta) / sqrt(information * (variance %||% 1)))[kept]
  density <- if (length(z) > 1) stats::approx(stats::density(z)[c("x", "y")], xout = z)$y else NA
  data.frame(
    Estimate = beta[kept], z = z, mfdr = pmin(stats::dnorm(z) / density, 1),
    Selected = ifelse(beta[kept] != 0, "*", ""),
    row.names = make.unique(names(beta))[kept]
  )
}

#' @export
print.lariat_concave_summary <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  print_concave_heading(x)
  print_note("At lambda = %.4g there are %s.", x$lambda, counted(x$nvars, "non-zero coefficient"))
  if (nrow(x$table) > 0) {
    print_note(
      "About %.2f of the %s below are expected to be real.\n", sum(1 - x$table$mfdr), counted(nrow(x$table), "variable")
    )
    print(x$table, digits = digits)
  }
  invisible(x)
}
