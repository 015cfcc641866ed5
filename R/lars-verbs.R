# The shared verbs for lars() and enet() fits and for their cross-validation.

chosen_knots <- function(fit, s, mode = "step", naive = FALSE) {
  if (is.null(s)) fail("`s` is missing. Give a place on the path, or let cross-validation choose one.")
  knot_models(fit, s, check_choice(mode, "mode", knot_modes(fit)), if (naive) 1 else 1 + fit$settings$ridge)
}

knot_modes <- function(fit) c("step", "fraction", "norm", if (inherits(fit, "enet")) "penalty" else "lambda")

#' @export
selected.lariat_knots <- function(fit, s, ...) nonzero_names(chosen_knots(fit, if (!missing(s)) s, ...)$beta)

#' @export
selected.lariat_cv_knots <- function(fit, s = "1se", ...) at_chosen_place(selected, fit, s, parent.frame(), ...)

#' @export
as_lm.lariat_knots <- function(fit, s, ..., mode = "step") {
  columns <- only_model(chosen_knots(fit, if (!missing(s)) s, mode)$beta)
  refit_lm(recall_input(fit, parent.frame(), list(...)), columns, fit$settings$intercept)
}

#' @export
as_lm.lariat_cv_knots <- function(fit, s = "1se", ...) at_chosen_place(as_lm, fit, s, parent.frame(), ...)

# Settings under which glmnet's objective is a multiple of that of lars(), enet() or lm.ridge().
equivalent_settings <- function(fit, input, alpha = 1) {
  options <- list(alpha = alpha, standardize = fit$settings$standardize, intercept = fit$settings$intercept)
  replace(path_settings(options, input), "about_centre", TRUE)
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
  if (check_format(fit)$settings$type != "lasso") {
    fail("A path of type \"%s\" minimises no objective, so it has no optimality conditions.", fit$settings$type)
  }
  certify_knots(fit, fit$knots, recall_input(fit, parent.frame(), data_arguments(x, y, ...)))$violation
}

#' @export
criteria.lariat_knots <- function(fit, ..., sigma = NULL, gamma = 1) {
  env <- parent.frame()
  supplied <- data_arguments(...)
  delayedAssign("input", recall_input(check_format(fit), env, supplied))
  knots <- fit$knots
  ridge <- fit$settings$ridge
  df <- diff(knots$beta@p)
  if (ridge > 0) {
    # effective_df() reads the ridge term as glmnet states it.
    y_norm <- sqrt(fit$origin$tss / fit$origin$mass)
    models <- replace(knots, "lambda", list(rep(ridge / knot_units(fit)[["ridge"]] * y_norm, length(df))))
    df <- (1 + ridge) * effective_df(models, input, equivalent_settings(fit, input, alpha = 0))
  }
  rss <- knots$inflated_rss %||% knots$rss
  scores <- score_models(rss, df, fit$origin, sigma %||% full_model_sigma(input, fit$origin), gamma)
  place <- stats::setNames(
    list(seq_along(df), knots$lambda * if (inherits(fit, "enet")) 2 else 1), knot_modes(fit)[c(1, 4)]
  )
  cbind(as.data.frame(place), scores)
}

#' @export
criteria.lariat_cv_knots <- function(fit, ...) on_full_fit(criteria, fit, parent.frame(), ...)

#' @export
kkt.lariat_cv_knots <- function(fit, ...) on_full_fit(kkt, fit, parent.frame(), ...)

#' @export
compare_peer.lariat_cv_knots <- function(fit, ...) on_full_fit(compare_peer, fit, parent.frame(), ...)

#' @export
summary.lariat_cv_knots <- function(object, ...) summary(object$fit, ...)

#' @export
compare_peer.lariat_knots <- function(fit, ...) {
  input <- recall_input(check_format(fit), parent.frame(), data_arguments(...))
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

#' @export
nobs.lariat_cv_knots <- function(object, ...) nobs(object$fit)
