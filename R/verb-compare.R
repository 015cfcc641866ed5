#' Compare a fit with the package it stands in for
#'
#' A fit's *peer* is the package whose function has the same name. This runs the fit's call again, with lariat and with
#' its peer, on the same data and folds. The peer uses its own default tolerance unless the call set one. Both answers
#' are then scored on the same objective, so that the lower value shows which is nearer the optimum. For component
#' models that is the residual sum of squares, and there are no optimality conditions to report.
#'
#' `plot()` draws each side's violation (see [kkt()]) along the path, and how far the coefficients differ.
#'
#' Where the installed glmnet lacks the family or Efron's rule for ties, the comparison is at
#' lambda = 0, with the fitter that [as_lm()] uses.
#'
#' @param fit A fit from [glmnet()], [gglasso()], [ncvreg()], [ncvsurv()], [grpreg()], [hqreg()], [lars()], [enet()],
#'   [lm.ridge()], [mvr()], [spls()] or [regsubsets()], or the cross-validation of one. Or from [adaptive_lasso()] or
#'   [gauss_lasso()]. Or from [mixed_lasso()], which is compared with lme4, without its penalty.
#' @param ... The data, if it is no longer where the fit's call found it (see [lariat-input]), or graphical arguments
#'   for `plot()`.
#' @param x A result of `compare_peer()`.
#' @param digits Whole number of significant digits.
#' @return A list of class `lariat_comparison`:
#' * `peer`, the name and version of the other package;
#' * `seconds`, the time that each took;
#' * `models`, a data frame with a row for each model that both fitted. After the column that
#'   identifies the model, it has `coef_difference` (the largest absolute difference),
#'   `only_lariat` and `only_peer` (counts of variables that just one selected),
#'   `objective_lariat`, `objective_peer`, `kkt_lariat` and `kkt_peer` (see [kkt()]);
#' * `disputed`, the names of the variables on whose selection they ever differ;
#' * `tuning`, for cross-validation, a data frame of what each chose.
#' @seealso [kkt()] defines the violation, [lariat-differences] lists the known differences, and `vignette("switching",
#'   "lariat")` explains them.
#' @examplesIf requireNamespace("glmnet", quietly = TRUE)
#' comparison <- compare_peer(glmnet(mpg ~ ., data = mtcars))
#' comparison
#' plot(comparison)
#' @export
compare_peer <- function(fit, ...) UseMethod("compare_peer")

#' @export
compare_peer.default <- function(fit, ...) refuse_fit("compare_peer", fit)

#' @export
compare_peer.lariat_fit <- function(fit, ...) on_inner_fit(compare_peer, fit, parent.frame(), ...)

#' @export
compare_peer.lariat_path <- function(fit, ...) {
  fit <- upgrade(fit)
  input <- path_input(fit, parent.frame(), data_arguments(...))
  other <- other_comparison(fit)
  if (!is.null(other)) {
    return(other(fit, input))
  }
  runs <- race(glmnet, glmnet::glmnet, glmnet_arguments(fit, input))
  compare_paths(runs$lariat, runs$peer, input, runs$seconds)
}

#' @export
compare_peer.lariat_cv <- function(fit, ...) {
  main <- upgrade(fit)$glmnet.fit
  input <- path_input(main, parent.frame(), data_arguments(...))
  other <- other_comparison(main)
  if (!is.null(other)) {
    return(other(main, input))
  }
  scoring <- fit$scoring
  input$foldid <- scoring$foldid
  plan <- plan_folds(input, NULL)
  splits <- plan$splits[plan$round == 1]
  if (!is_partition(splits, nrow(input$x))) fail("glmnet needs folds that hold out each row once.")
  first_repeat <- rep(seq_along(splits), lengths(splits))[order(unlist(splits))]
  runs <- race(cv.glmnet, glmnet::cv.glmnet, c(glmnet_arguments(main, input), list(
    foldid = first_repeat, type.measure = scoring$measure, grouped = scoring$grouped,
    alignment = scoring$alignment
  )))
  comparison <- compare_paths(runs$lariat$glmnet.fit, runs$peer$glmnet.fit, input, runs$seconds)
  comparison$tuning <- do.call(rbind, lapply(runs[c("lariat", "peer")], function(cv) {
    data.frame(lambda.min = cv$lambda.min, lambda.1se = cv$lambda.1se, error = cv$cvm[cv$index[1]])
  }))
  comparison
}

# The function that compares a path which glmnet cannot fit, or NULL.
other_comparison <- function(fit) {
  settings <- fit$settings
  if (inherits(fit, "gglasso")) {
    compare_groups
  } else if (settings$penalty$name != "lasso" || settings$orthonormal || !family_of(fit)$has_likelihood) {
    compare_nearest
  } else if (!glmnet_has_family(family_of(fit))) {
    compare_unpenalised
  }
}

# For a model of lariat() that ncvreg, grpreg or hqreg also fits.
compare_nearest <- function(fit, input) {
  settings <- fit$settings
  is_usual <- !has_limits(settings) && settings$standardize && all(is.finite(settings$factors)) &&
    is.null(settings$overlap)
  peer <- if (is_usual) nearest_peer(settings, family_of(fit))
  if (is.null(peer)) refuse("No other package fits this model, so there is nothing to compare with. kkt() checks it.")
  compare_penalised(fit, input, peer$name, peer$name, c(list(alpha = fit$alpha, lambda = fit$lambda), peer$options))
}

# The `name` and `options` of that fitter, or NULL.
nearest_peer <- function(settings, family) {
  penalty <- settings$penalty$name
  factors <- list(penalty.factor = settings$factors)
  if (is_robust(family) && penalty == "lasso" && !settings$orthonormal) {
    own <- stats::setNames(list(family$name, family$delta), c("method", if (family$smooth) "gamma" else "tau"))
    return(list(name = "hqreg", options = c(own, factors)))
  }
  # Outside linear models, ncvreg and grpreg rescale all but the plain lasso.
  shared <- c("gaussian", if (penalty == "lasso" && settings$alpha == 1) c("binomial", "poisson"))
  if (!family$name %in% shared || !penalty %in% group_penalties) {
    return(NULL)
  }
  own <- list(family = family$name, gamma = if (penalty != "lasso") settings$penalty$parameters)
  if (!settings$orthonormal) {
    return(list(name = "ncvreg", options = c(own, penalty = penalty, factors)))
  }
  group <- as.integer(factor(replace(settings$groups, settings$factors == 0, NA)))
  list(name = "grpreg", options = c(own, list(
    penalty = names(which(group_penalties == penalty)), group = replace(group, is.na(group), 0),
    group.multiplier = settings$factors[match(seq_len(max(group, na.rm = TRUE)), group)]
  )))
}

glmnet_has_family <- function(family) {
  if (!family$in_glmnet) {
    return(FALSE)
  }
  require_peer("glmnet")
  !family$survival || family$ties == "breslow" || "cox.ties" %in% names(formals(glmnet::glmnet))
}

compare_unpenalised <- function(fit, input) {
  family <- family_of(fit)
  columns <- which(is.finite(fit$settings$factors))
  unlimited <- rep(Inf, ncol(input$x))
  runs <- race(
    function() refit_path(fit, input, 0, lower = -unlimited, upper = unlimited, relax = FALSE),
    function() refit_lm(input, columns, fit$settings$intercept, family), list()
  )
  slopes <- replace(coef(runs$peer), is.na(coef(runs$peer)), 0)
  intercept <- if (length(slopes) > length(columns)) slopes[[1]] else 0
  beta <- replace(numeric(ncol(input$x)), columns, utils::tail(slopes, length(columns)))
  theirs <- list(
    a0 = intercept, beta = as_sparse_columns(cbind(beta)), lambda = 0, theta = runs$peer$theta,
    zeta = if (family$ordered) cbind(runs$peer$zeta)
  )
  compare_paths(runs$lariat, theirs, input, runs$seconds, family$package)
}

# The fit's arguments, in a form that the installed glmnet takes.
glmnet_arguments <- function(fit, input) {
  need_rows(input, "compare_peer()")
  if (ncol(input$x) < 2) fail("The glmnet package needs at least 2 predictors.")
  options <- fit$settings$given
  options[c("alpha", "intercept")] <- fit$settings[c("alpha", "intercept")]
  if (!is.null(fit$settings$pilot)) options$penalty.factor <- fit$settings$factors
  if (has_limits(fit$settings)) options[c("lower.limits", "upper.limits")] <- fit$settings[c("lower", "upper")]
  options[names(options$control)] <- options$control
  options[c("control", "trace.it", "relax", relax_options)] <- NULL
  family <- family_of(fit)
  if (family$survival) options[c("intercept", "cox.ties")] <- list(NULL, family$ties)
  options <- Filter(Negate(is.null), options)
  if (!family$squared) input$y <- given_response(input)
  if (is_binomial_object(family) && is.matrix(input$y)) input$y <- input$y[, 2:1]
  in_control <- names(options) %in% names(factory_control)
  if ("control" %in% names(formals(glmnet::glmnet))) {
    options <- c(options[!in_control], list(control = options[in_control]))
  } else {
    options <- options[names(options) %in% names(formals(glmnet::glmnet))]
  }
  c(Filter(Negate(is.null), input[c("x", "y", "weights", "offset")]), options)
}

unweighted_arguments <- function(input, package) {
  need_rows(input, "compare_peer()")
  require_peer(package)
  if (!is.null(input$weights)) fail("The %s package takes no `weights`, so there is nothing to compare with.", package)
  list(x = input$x, y = net_response(input))
}

# Calls both functions with the same arguments. A quick call is repeated, to time it.
race <- function(ours, theirs, arguments) {
  env <- list2env(arguments)
  symbols <- lapply(stats::setNames(nm = names(arguments)), as.name)
  timed <- function(fitter) {
    run <- function() eval(as.call(c(fitter, symbols)), env)
    seconds <- function(code) {
      start <- Sys.time()
      force(code)
      as.numeric(Sys.time() - start, units = "secs")
    }
    first <- seconds(result <- run())
    again <- if (first < 0.5) replicate(3, seconds(suppressWarnings(run())))
    list(result = result, seconds = min(first, again))
  }
  blame_peer <- function(condition) fail("The peer could not fit this data. It said: %s", conditionMessage(condition))
  runs <- list(lariat = timed(ours), peer = tryCatch(timed(theirs), error = blame_peer))
  c(lapply(runs, `[[`, "result"), list(seconds = vapply(runs, `[[`, 0, "seconds")))
}

compare_paths <- function(ours, theirs, input, seconds, package = "glmnet") {
  shared <- seq_len(min(length(ours$lambda), length(theirs$lambda)))
  sides <- lapply(list(ours, theirs), function(fit) {
    models <- replace(take_models(stacked_models(fit), shared), "lambda", list(ours$lambda[shared]))
    beta <- if (is.list(fit$beta)) do.call(rbind, unname(fit$beta)) else fit$beta
    c(list(beta = beta[, shared, drop = FALSE]), certify(models, input, ours$settings))
  })
  labels <- rep_len(input$labels, nrow(sides[[1]]$beta))
  new_comparison(package, seconds, list(lambda = ours$lambda[shared]), sides[[1]], sides[[2]], labels)
}

# Each side has `beta`, with a column for each model, and its `objective` and `violation`.
new_comparison <- function(package, seconds, key, ours, theirs, labels) {
  used <- which(Matrix::rowSums(ours$beta != 0) + Matrix::rowSums(theirs$beta != 0) > 0)
  left <- as.matrix(ours$beta[used, , drop = FALSE])
  right <- as.matrix(theirs$beta[used, , drop = FALSE])
  models <- data.frame(
    key,
    coef_difference = apply(rbind(0, abs(left - right)), 2, max),
    only_lariat = colSums(left != 0 & right == 0), only_peer = colSums(left == 0 & right != 0),
    objective_lariat = ours$objective, objective_peer = theirs$objective,
    kkt_lariat = ours$violation, kkt_peer = theirs$violation, row.names = NULL
  )
  structure(
    list(
      peer = paste(package, utils::packageVersion(package)), seconds = seconds, models = models,
      disputed = unique(labels[used][rowSums((left != 0) != (right != 0)) > 0]),
      format_version = format_version
    ),
    class = "lariat_comparison"
  )
}

#' @rdname compare_peer
#' @export
print.lariat_comparison <- function(x, digits = 3, ...) {
  check_print_dots(...)
  models <- x$models
  cat(sprintf("lariat and %s, on %s\n\n", x$peer, counted(nrow(models), "model")))
  gap <- (models$objective_peer - models$objective_lariat) / max(models$objective_lariat)
  rows <- list(
    "Seconds" = x$seconds,
    "Worst violation of optimality" = c(max(models$kkt_lariat), max(models$kkt_peer)),
    "Models with the lower objective" = c(sum(gap > 1e-12), sum(gap < -1e-12))
  )
  table <- t(vapply(rows, function(row) vapply(row, format, "", digits = digits), c("", "")))
  last <- c(models$objective_lariat[nrow(models)], models$objective_peer[nrow(models)])
  table <- rbind(table, "Objective of the last model" = format(last, digits = 10))
  colnames(table) <- c("lariat", sub(" .*", "", x$peer))
  print(table[!is.na(table[, 1]) & table[, 1] != "NA", , drop = FALSE], quote = FALSE, right = TRUE)
  cat("\n")
  print_note("Coefficients differ by up to %s.", format(max(models$coef_difference), digits = digits))
  differing <- sum(models$only_lariat + models$only_peer > 0)
  if (differing == 0) {
    print_note("Both select the same variables throughout.")
  } else {
    print_note("The selected variables differ in %s, over %s.", counted(differing, "model"), enumerate(x$disputed))
  }
  if (!is.null(x$tuning)) {
    cat("\n")
    print(x$tuning, digits = digits + 2)
  }
  invisible(x)
}

#' @rdname compare_peer
#' @export
plot.lariat_comparison <- function(x, ...) {
  models <- x$models
  key <- names(models)[1]
  logarithmic <- key == "lambda" && any(models[[1]] > 0)
  if (logarithmic) models <- models[models[[1]] > 0, ]
  position <- if (logarithmic) log(models[[1]]) else models[[1]]
  shared <- list(x = position, xlab = if (logarithmic) log_lambda_label(1) else key, pch = 20)
  panels <- list(draw_violations, draw_differences)
  in_panels(2, function(k) panels[[k]](models, x$peer, shared, list(...)))
  invisible()
}

# Each side's violation, or its objective if there are no optimality conditions.
draw_violations <- function(models, peer, shared, given) {
  values <- pmax(cbind(models$kkt_lariat, models$kkt_peer), 1e-16)
  left <- list(y = values, log = "y", ylab = "Violation of optimality", ylim = range(values) * c(1, 1e3))
  if (all(is.na(values))) {
    values <- cbind(models$objective_lariat, models$objective_peer)
    left <- list(y = values, ylab = "Objective", ylim = c(0, 1.15 * max(values)), cex = c(2, 1))
  }
  draw(graphics::matplot, c(shared, left, list(col = line_colours)), given)
  graphics::legend("top", c("lariat", peer), col = line_colours, pch = 20, bty = "n", horiz = TRUE, cex = 0.8)
}

draw_differences <- function(models, peer, shared, given) {
  differs <- models$only_lariat + models$only_peer > 0
  draw(graphics::plot, c(shared, list(
    y = models$coef_difference, col = ifelse(differs, line_colours[2], "grey50"),
    ylab = "Largest difference in a coefficient", ylim = c(0, 1.15 * max(models$coef_difference))
  )), given)
  graphics::legend("top", "selected variables differ", col = line_colours[2], pch = 20, bty = "n", cex = 0.8)
}
