# What the core is told of the response and the loss.

# The response and weights that the likelihood has. Counts of classes become shares, and their totals weights.
observed <- function(input, family) {
  weights <- row_weights(input)
  if (!family$has_classes) {
    return(list(y = input$y, weights = weights))
  }
  totals <- rowSums(input$y)
  if (min(totals) == 1 && max(totals) == 1) {
    return(list(y = input$y, weights = weights))
  }
  list(y = input$y / replace(totals, totals == 0, 1), weights = weights * totals)
}

# The means of rows of zero weight may overflow, so these rows borrow the linear predictors of another.
without_unused <- function(eta, weights) {
  unused <- which(weights == 0)
  source <- rep(which.max(weights), length(unused))
  if (is.matrix(eta)) eta[unused, ] <- eta[source, ] else eta[unused] <- eta[source]
  eta
}

# A binary response is kept as a column for each class. This gives that of the second, and other responses as they are.
plain_response <- function(y, family) if (family$binary) y[, 2] else y

core_data <- function(input, settings) {
  family <- family_in(settings)
  data <- observed(input, family)
  data$y <- family$core_response(plain_response(data$y, family))
  if (!is.null(settings$metric)) data$y <- cbind(data$y, settings$metric[input$rows, input$rows])
  columns <- settings$overlap$column
  # A dense matrix is read in place.
  if (is_sparse(input$x) && !is.null(columns)) input$x <- input$x[, columns, drop = FALSE]
  c(data, list(
    x = input$x, columns = if (!is_sparse(input$x)) columns,
    offset = input$offset %||% matrix(0, length(data$weights), 0),
    loss = core_loss(family, data, input, settings$scale_ridge), tie_responses = family$tied
  ))
}

core_loss <- function(family, data, input, scale_ridge) {
  object <- family$object
  loss <- list(
    name = family$loss, distribution = "gaussian", link = "identity", start = 0, delta = family$delta,
    levels = NCOL(input$y), scale_responses = family$scaled, scale_ridge = family$least_squares && scale_ridge,
    terms = NULL
  )
  if (loss$name != "family") {
    return(loss)
  }
  level <- suppressWarnings(object$linkfun(stats::weighted.mean(data$y, data$weights)))
  loss$start <- start_intercept(object, if (is.finite(level)) level else 0, input$offset %||% 0)
  if (is_known_family(object)) {
    replace(loss, c("distribution", "link"), object[c("family", "link")])
  } else {
    replace(loss, "terms", list(family_terms(object)))
  }
}

valid_means <- function(object, eta) {
  holds <- function(test, value) is.null(test) || isTRUE(test(value))
  holds(object$valideta, eta) && holds(object$validmu, object$linkinv(eta))
}

start_intercept <- function(object, level, offset) {
  candidates <- level - c(mean(offset), range(offset))
  Find(function(start) valid_means(object, start + offset), candidates) %||% candidates[1]
}

# What the core needs of a family that only R knows: deviance, score and information by row.
family_terms <- function(object) {
  function(y, eta) {
    if (!valid_means(object, eta)) {
      return(matrix(Inf, length(y), 3))
    }
    mu <- object$linkinv(eta)
    slope <- object$mu.eta(eta)
    ratio <- slope / object$variance(mu)
    terms <- cbind(suppressWarnings(object$dev.resids(y, mu, rep(1, length(y)))), (y - mu) * ratio, slope * ratio)
    if (!identical(dim(terms), c(length(y), 3L))) fail("The functions of `family` must return a value for each row.")
    terms
  }
}

# The core may call R only from one thread.
core_runtime <- function(data, trace = FALSE) {
  runtime <- runtime_settings(trace)
  if (!is.null(data$loss$terms)) runtime$threads <- 1L
  runtime
}
