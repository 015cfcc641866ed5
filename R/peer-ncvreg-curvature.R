# Where the objective of an MCP or SCAD path stops being convex.

# The curvature of the loss in each row's linear predictor, for weights that sum to 1.
row_curvatures <- function(input, family, eta) {
  weights <- row_weights(input) / sum(row_weights(input))
  if (!family$survival) {
    return(weights * family$glm$mu.eta(eta))
  }
  order <- order(input$y[, "stop"])
  risks <- (weights * exp(eta - max(eta)))[order]
  (risks * breslow_hazard(risks, (weights * input$y[, "status"])[order]))[order(order)]
}

# For rows in order of time.
breslow_hazard <- function(risks, events) cumsum(ifelse(events > 0, events / rev(cumsum(rev(risks))), 0))

# The first lambda at which the objective is not convex in the variables that are in there or at the next.
first_nonconvex <- function(path, input, eta) {
  penalty <- path$settings$penalty
  family <- family_of(path)
  concavity <- switch(penalty$name, MCP = 1 / penalty$parameters, SCAD = 1 / (penalty$parameters - 1), 0)
  members <- nonzero_rows(path$beta)
  ever <- sort(unique(unlist(members)))
  gram <- function(columns, weights) {
    sums <- core_cross_products(input$x[, columns, drop = FALSE], numeric(length(weights)), weights, runtime_settings())
    at <- seq_along(columns)
    spread <- path$origin$x_spread[columns]
    products <- sum(weights) * sums$products[at, at, drop = FALSE] / tcrossprod(spread)
    shifts <- (sums$means[at] - path$origin$x_mean[columns]) / spread
    list(products = products, scales = diag(products) + sum(weights) * shifts^2)
  }
  whole <- if (family$least_squares && length(ever) > 0) gram(ever, row_curvatures(input, family, eta[, 1]))
  checked <- NULL
  for (k in if (concavity > 0) seq_along(members)) {
    columns <- sort(union(members[[k]], members[[min(k + 1, length(members))]]))
    if (length(columns) == 0 || identical(columns, checked) && path$alpha == 1) next
    checked <- columns
    at <- match(columns, ever)
    own <- if (is.null(whole)) {
      gram(columns, row_curvatures(input, family, eta[, k]))
    } else {
      list(products = whole$products[at, at, drop = FALSE], scales = 1)
    }
    factors <- path$settings$factors[columns]
    curvatures <- path$lambda[k] * (1 - path$alpha) * factors - concavity * (factors > 0)
    diag(own$products) <- diag(own$products) + own$scales * curvatures
    if (is.null(tryCatch(chol(own$products), error = function(condition) NULL))) {
      return(k)
    }
  }
}
