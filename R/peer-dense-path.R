# ncvreg(), grpreg() and hqreg() follow packages that keep a path as one dense matrix `beta`, with the intercept first.
# Their fits have the class `lariat_penalised`, and keep the rest of a path of glmnet() as `path`. A `task` has the
# `input`, `settings` and `options` of a call.

# The settings that these fitters share. Their penalty factors are used as they are, and only `dfmax` ends a path early.
penalised_settings <- function(options, input, family, ratio, changes) {
  if (check_number(options$lambda.min %||% ratio, "lambda.min", 0, 1) == 1) fail("`lambda.min` must be below 1.")
  ends_at_zero <- isTRUE(options$lambda.min == 0)
  settings <- path_settings(list(
    alpha = check_number(options$alpha %||% 1, "alpha", 0, 1), lambda = options[["lambda"]], nlambda = options$nlambda,
    lambda.min.ratio = if (ends_at_zero) ratio_before_zero else options$lambda.min %||% ratio,
    penalty.factor = options$penalty.factor, control = replace(factory_control, "eps", 0)
  ), input, family)
  p <- ncol(input$x)
  check_model_count(max(length(settings$lambda), settings$grid_size), p)
  shared <- list(
    factors = given_factors(options$penalty.factor, input),
    ends_at_zero = ends_at_zero, scale_ridge = FALSE, stops_given = TRUE, min_lambdas = 1, min_gain = 0,
    max_explained = if (family$least_squares || is_robust(family)) Inf else 0.99, max_ever_nonzero = p,
    max_nonzero = floor(min(check_number(options$dfmax %||% Inf, "dfmax", 0, finite = FALSE), p)),
    max_rounds = check_number(options$max.iter %||% 1e4, "max.iter", 1, finite = FALSE),
    tolerance = min(max(check_number(options$eps %||% 1e-4, "eps", 0) / 100, 1e-8), 1e-6)
  )
  revise(settings, changes = replace(shared, names(changes), changes))
}

# Given `lambda.min = 0`, these packages go down to this share of the first lambda. ncvreg and grpreg then add 0.
ratio_before_zero <- 0.001

# The lambdas of a grid that the core cannot lay out: one that ends at 0, or has even steps. Otherwise those given.
own_grid <- function(task) {
  is_even <- !check_flag(task$options$log.lambda %||% TRUE, "log.lambda")
  if (is_even || task$settings$ends_at_zero) shared_grid(task$input, task$settings, is_even) else task$settings$lambda
}

# These packages name the predictors `X`.
read_capital_x <- function(frame, caller, family) {
  if (is_given("X", frame)) frame$x <- frame$X
  input <- capture_input(frame, caller, response_reader(family), sparse = TRUE)
  if (family$binary && any(rowSums(input$y) != 1)) fail("`y` must have one outcome in each row.")
  if (family$survival && (any(input$y[, "start"] != no_start) || has_strata(input$y))) {
    refuse("This fitter takes right-censored times without strata. lariat() also takes start-stop times and strata.")
  }
  input
}

penalised_options <- function(fitter) setdiff(names(formals(fitter)), c("X", "...", input_arguments))

penalised_path <- function(task, call) {
  task$settings <- revise(task$settings, lambda = own_grid(task))
  result <- run_paths(task$input, task$settings)
  if (result$paths[[1]]$size == 0) fail("The first lambda needs more than `max.iter` iterations. Use a larger one.")
  stopped <- result$paths[[1]]$stop
  if (check_flag(task$options$warn %||% TRUE, "warn") && stopped %in% c("devmax", "maxit")) {
    warn(
      "The path has only %s: %s.", counted(result$paths[[1]]$size, "lambda"),
      if (stopped == "devmax") {
        "the model is saturated"
      } else {
        "the next is nearly saturated, or needs a larger `max.iter`"
      }
    )
  }
  if (stopped == "maxit") result$paths[[1]]$stop <- "none"
  names(call)[names(call) == "X"] <- "x"
  new_path(result, 1, task$input, task$settings, call)
}

# The fields that every such fit has.
penalised_fields <- function(path, call, labels = lambda_labels(path$lambda, path)) {
  size <- length(path$lambda)
  list(
    beta = `colnames<-`(as.matrix(path_coefficients(path, stacked_models(path))), labels), lambda = path$lambda,
    iter = rep(as.integer(ceiling(path$npasses / size)), size), alpha = path$alpha, kkt = path$kkt, call = call,
    na.action = path$na.action, format_version = format_version, path = replace(path, c("a0", "beta"), NULL)
  )
}

# The linear predictors of the fitted rows, with a column for each lambda.
path_links <- function(path, input) unname(linear_predictor(input$x, stacked_models(path)) + (input$offset %||% 0))

# grpreg rounds to four decimals, and ncvreg takes more where lambdas are closer than that.
lambda_labels <- function(lambda, path) {
  if (!is.null(path$settings$groups)) {
    return(as.character(round(lambda, 4)))
  }
  gaps <- diff(sort(unique(lambda)))
  formatC(lambda, format = "f", digits = min(max(4, ceiling(-log10(min(gaps, 1)))), 15))
}

# The fit as a path of glmnet(), whose verbs then serve it.
as_path <- function(fit) {
  path <- upgrade(fit)$path
  has_intercept <- family_of(path)$has_intercept
  beta <- if (has_intercept) fit$beta[-1, , drop = FALSE] else fit$beta
  path$a0 <- if (has_intercept) fit$beta[1, ]
  path$beta <- as_sparse_columns(replace(beta, is.na(beta), Inf))
  path
}

#' @export
inner_fit.lariat_penalised <- as_path

#' @export
fit_choice.lariat_penalised <- function(fit, picks, one) {
  which <- picks[["which"]]
  if (sum(c("s", "lambda", "which") %in% names(picks)) > 1) fail("Give only one of `s`, `lambda` and `which`.")
  if (!is.null(which)) check_number(which, "which", 1, length(fit$lambda), whole = TRUE, several = TRUE)
  picks$s <- picks[["s"]] %||% picks[["lambda"]] %||% if (!is.null(which)) fit$lambda[which]
  replace(picks, c("lambda", "which"), NULL)
}

# The models at some lambdas, with the `places` that they lie between.
interpolated_models <- function(path, lambda, which) {
  fitted <- path$lambda
  if (is.null(lambda)) {
    lambda <- fitted[check_number(which, "which", 1, length(fitted), whole = TRUE, several = TRUE)]
  }
  lambda <- check_number(lambda, "lambda", min(fitted) * (1 - 1e-9), max(fitted) * (1 + 1e-9), several = TRUE)
  places <- core_locate(-fitted, -lambda)
  c(blend_models(stacked_models(path), places, lambda_labels(lambda, path)), list(lambda = lambda, places = places))
}

describe_models <- function(path, models, type) {
  if (type == "coefficients") {
    return(dense_coefficients(path_coefficients(path, replace(models, "labels", list(colnames(models$beta))))))
  }
  members <- lapply(nonzero_rows(models$beta), function(rows) stats::setNames(rows, rownames(models$beta)[rows]))
  if (type == "nvars") lengths(members) else if (length(members) == 1) members[[1]] else members
}

# The number of variables in each model, or of groups if there are any.
model_sizes <- function(path) {
  groups <- path$settings$groups
  if (is.null(groups)) path$df else lengths(lapply(nonzero_rows(path$beta), function(rows) unique(groups[rows])))
}

# Draws `lines`, by default the penalised coefficients, with lambda falling from left to right. Returns the function
# that puts a lambda on the axis.
draw_penalised <- function(fit, log.l, opacity, given, lines = NULL, label = FALSE, sizes = TRUE) {
  path <- as_path(fit)
  shown <- if (check_flag(log.l, "log.l")) on_log_axis(fit$lambda) else TRUE
  place <- if (log.l) log else identity
  position <- place(fit$lambda[shown])
  penalised <- path$settings$factors > 0
  lines <- lines %||% path$beta[penalised, , drop = FALSE]
  used <- Matrix::rowSums(lines != 0) > 0
  if (!any(used)) fail("There is nothing to plot: every penalised coefficient is zero.")
  if (check_number(opacity, "alpha", 0, 1) < 1 || !is.null(given$col)) {
    given$col <- grDevices::adjustcolor(rep_len(given$col %||% line_colours, nrow(lines))[used], opacity)
  }
  xlab <- if (log.l) log_lambda_label(1) else expression(lambda)
  spread <- if (identical(rownames(lines), rownames(path$beta)[penalised])) path$origin$x_spread[penalised][used]
  draw_paths(position, as.matrix(lines[used, shown, drop = FALSE]), xlab, label, given, TRUE, spread)
  if (sizes) size_axis(position, model_sizes(path)[shown])
  invisible(place)
}

# Runs the function `name` of lariat and of the peer on the fit's data and some of its `options`.
compare_penalised <- function(path, input, package, name, options) {
  if (!is.null(input$offset) || !path$settings$intercept) {
    fail("The %s package needs an intercept and no offset, so there is nothing to compare with.", package)
  }
  x <- as.matrix(unweighted_arguments(input, package)$x)
  family <- family_of(path)
  y <- if (family$survival) input$y[, c("stop", "status")] else plain_response(input$y, family)
  runs <- race(get(name), getExportedValue(package, name), c(list(X = x, y = y), Filter(Negate(is.null), options)))
  sides <- lapply(
    runs[1:2], function(side) replace(as_path(list(path = path, beta = side$beta)), "lambda", list(side$lambda))
  )
  compare_paths(sides[[1]], sides[[2]], input, runs$seconds, package)
}

#' @export
print.lariat_penalised <- function(x, ...) {
  print(replace(as_path(x), "call", list(x$call)), ...)
  invisible(x)
}

#' @export
learner.lariat_penalised <- function(fit, env, supplied) learner(as_path(fit), env, supplied)

#' @exportS3Method generics::tidy
tidy.lariat_penalised <- function(x, ...) tidy.lariat_path(as_path(x), ...)

#' @exportS3Method generics::glance
glance.lariat_penalised <- function(x, ...) glance.lariat_path(x$path, ...)

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_penalised <- function(object, ...) autoplot.lariat_path(as_path(object), ...)
