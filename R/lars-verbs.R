# The shared verbs for lars() and enet() fits and for their cross-validation.

knot_modes <- function(fit) c("step", "fraction", "norm", if (inherits(fit, "enet")) "penalty" else "lambda")

#' @export
fit_choice.lariat_knots <- function(fit, picks, one) {
  if (one && is.null(picks[["s"]])) {
    fail("`s` is missing. Give a place on the path, or let cross-validation choose one.")
  }
  picks
}

#' @export
fit_models.lariat_knots <- function(fit, env, supplied, s = NULL, mode = "step", naive = FALSE, ...) {
  check_no_dots(...)
  inflation <- if (check_flag(naive, "naive")) 1 else 1 + fit$settings$ridge
  models <- knot_models(fit, s, check_choice(mode, "mode", knot_modes(fit)), inflation)
  key <- stats::setNames(data.frame(models$s), models$mode)
  if (is.null(s)) key[[knot_modes(fit)[4]]] <- fit$knots$lambda * if (inherits(fit, "enet")) 2 else 1
  is_stored <- is.null(s) && !naive && length(supplied) == 0
  c(models, list(key = key, inflation = inflation, deviance = if (is_stored) fit$knots$inflated_rss %||% fit$knots$rss))
}

#' @export
fit_df.lariat_knots <- function(fit, models, input) {
  if (fit$settings$ridge == 0) {
    return(diff(models$beta@p))
  }
  # effective_df() reads the ridge term as glmnet states it.
  models$lambda[] <- fit$settings$ridge / knot_units(fit)[["ridge"]] * sqrt(fit$origin$tss / fit$origin$mass)
  models$inflation * effective_df(models, input, equivalent_settings(fit, input, alpha = 0))
}

#' @export
inner_fit.lariat_cv_knots <- function(fit) fit$fit

#' @export
fit_choice.lariat_cv_knots <- function(fit, picks, one) {
  s <- picks[["s"]] %||% "1se"
  if (is.character(s)) {
    s <- reachable(fit, if (check_choice(s, "s", c("1se", "min")) == "min") fit$best else fit$best.1se)
  }
  picks$s <- s
  picks$mode <- picks[["mode"]] %||% fit$mode
  picks
}

# Settings under which glmnet's objective is a multiple of that of lars(), enet() or lm.ridge().
equivalent_settings <- function(fit, input, alpha = 1) {
  options <- list(alpha = alpha, standardize = fit$settings$standardize, intercept = fit$settings$intercept)
  revise(path_settings(options, input), about_centre = TRUE)
}

# The factors by which lars's lasso and ridge penalties exceed those on the scale of mean products.
knot_units <- function(fit) {
  mass <- fit$origin$mass
  if (fit$settings$standardize) c(lasso = sqrt(mass), ridge = 1) else c(lasso = mass, ridge = mass)
}

# The objective is lars's. Only lasso and elastic-net paths have optimality conditions.
certify_knots <- function(fit, knots, input) {
  units <- knot_units(fit)
  knots$lambda <- knots$lambda / units[["lasso"]]
  found <- certify(knots, input, equivalent_settings(fit, input), fit$settings$ridge / units[["ridge"]])
  if (fit$settings$type != "lasso") found$violation[] <- NA
  list(beta = knots$beta, violation = found$violation, objective = found$objective * fit$origin$mass)
}

#' @export
kkt.lariat_knots <- function(fit, x = NULL, y = NULL, ...) {
  if (upgrade(fit)$settings$type != "lasso") {
    fail("A path of type \"%s\" minimises no objective, so it has no optimality conditions.", fit$settings$type)
  }
  certify_knots(fit, fit$knots, recall_input(fit, parent.frame(), data_arguments(x, y, ...)))$violation
}

#' @export
summary.lariat_cv_knots <- function(object, ...) summary(object$fit, ...)

#' @export
compare_peer.lariat_knots <- function(fit, ...) {
  input <- recall_input(upgrade(fit), parent.frame(), data_arguments(...))
  is_enet <- inherits(fit, "enet")
  package <- if (is_enet) "elasticnet" else "lars"
  options <- replace(fit$settings$given, c("trace", "intercept"), list(FALSE, fit$settings$intercept))
  if (is_enet) options$lambda <- fit$lambda else if (ncol(input$x) > nrow(input$x)) options$use.Gram <- FALSE
  arguments <- c(unweighted_arguments(input, package), options)
  runs <- if (is_enet) race(enet, elasticnet::enet, arguments) else race(lars, lars::lars, arguments)
  ours <- runs$lariat$knots
  theirs <- peer_knots(runs$peer, input)
  # Lasso paths are compared at the same lambdas, and other paths step by step.
  steps <- seq_len(if (fit$settings$type == "lasso") length(ours$a0) else min(length(ours$a0), length(theirs$a0)))
  places <- list(left = steps, right = steps, share = rep(1, length(steps)))
  their_places <- if (fit$settings$type == "lasso") core_locate(-theirs$lambda, -ours$lambda) else places
  side <- function(knots, places) {
    certify_knots(fit, c(blend_models(knots, places, as.character(steps)), list(lambda = ours$lambda[steps])), input)
  }
  new_comparison(
    package, runs$seconds, list(step = steps), side(ours, places), side(theirs, their_places), input$labels
  )
}

# The naive models of a fit from lars or elasticnet. lars does not record its last lambda.
peer_knots <- function(peer, input) {
  if (inherits(peer, "enet")) {
    beta <- matrix(0, ncol(input$x), nrow(peer$beta.pure))
    beta[peer$allset, ] <- t(peer$beta.pure) / (1 + peer$lambda)
    a0 <- peer$mu - drop(peer$meanx %*% beta[peer$allset, , drop = FALSE])
    return(list(a0 = a0, beta = as_sparse_columns(beta), lambda = peer$penalty / 2))
  }
  a0 <- peer$mu - drop(peer$beta %*% peer$meanx)
  steps <- length(a0) - 1
  list(
    a0 = a0, beta = as_sparse_columns(t(peer$beta)),
    lambda = c(peer$lambda[seq_len(steps)], peer$lambda[steps] * (1 - peer$Gamrat[steps]))
  )
}
